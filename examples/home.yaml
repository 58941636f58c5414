# Names alone are a whole scenario.
name: Home and out
contexts:
  home: [sitting, standing, lying, walking]
  outdoors: [standing, walking, upstairs, downstairs]
