# After Xu (2011), Table 5.3. Writing and eating need a sensor on the wrist.
name: Campus
members: [time_knn, wifi_knn, sound_boost]
contexts:
  outdoors: [walking, running, upstairs, downstairs]
  cafeteria: [walking, sitting, standing, eating]
  home: [walking, upstairs, downstairs, sitting, standing]
  class: [walking, sitting, writing]
  meeting: [walking, sitting, standing, writing]
  bus: [sitting, standing]
