# After Xu (2011), Table 2.4. A context with one activity would call every movement by that name,
# so walking stands beside sitting.
name: Personal trainer
description: Whether the client moves enough, and follows the routine at the gym.
members: [wifi_knn, time_knn, sound_boost]
contexts:
  - name: home
    activities: [sitting, walking]
    network:
      features: ["*.magnitude.std"]
  - name: office
    activities: [sitting, walking]
    network:
      features: ["*.magnitude.std"]
  - name: gym
    activities: [pushups, weight lifting, running]
    network:
      features: ["*.magnitude.peak", "*.magnitude.std"]
goals:
  - {context: gym, minutes: 45, days: [tue, thu]}
  - {activity: sitting, minutes: 480, at_most: true}
