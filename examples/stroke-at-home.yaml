# After Xu (2011), Table 2.3, with a discrete network drawn by hand.
name: Stroke at home
description: Whether the exercise routine is kept up after discharge.
members: [wifi_knn, time_knn]
when_no_context: pause
contexts:
  - name: home
    activities: [aerobic exercise, walking slow, walking fast]
    network:
      features:
        - name: waist.magnitude.std
          cuts: [0.1, 0.2, 0.35]  # in g
          prior:                  # windows imagined in each of the four bins
            walking slow: [2, 5, 2, 1]
            walking fast: [1, 2, 5, 2]
        - name: waist.magnitude.peak
          bins: 6
      edges:
        - [waist.magnitude.std, waist.magnitude.peak]
goals:
  - {activity: aerobic exercise, minutes: 15, days: [mon, wed, fri]}
  - {steps: 2000}
