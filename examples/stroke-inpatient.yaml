# After Xu (2011), Table 2.2. Falls are events, so they are not among the activities.
name: Stroke inpatient
description: How long the patient stays immobile, and how they do in their exercises.
members: [wifi_knn, sound_boost]
contexts:
  - name: patient room
    description: Time spent immobile, for the risk of bed sores.
    activities: [sitting, standing, lying]
    network:
      features: ["*.magnitude.std", "*.x.gravity", "*.y.gravity", "*.z.gravity"]
      priors: {lying: 4, sitting: 3, standing: 1}
  - name: rehabilitation
    description: Performance in exercises.
    activities: [aerobic exercise, walking slow, walking fast]
    network:
      features: ["*.magnitude.peak", "*.magnitude.std"]
  - name: hallway
    description: General physical condition.
    activities: [standing, walking slow, walking fast]
    network:
      features: ["*.magnitude.std"]
home: [patient room]
alerts: {immobile_min: 120, immobile_from_h: 0, immobile_until_h: 24}
