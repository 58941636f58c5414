name: Stored
members: [wifi_knn, wifi_forest]
contexts:
  home:
    activities: [sitting, standing, walking]
    network:
      features: [{name: waist.magnitude.std, cuts: [0.1], prior: {walking: [1, 4]}}, waist.x.mean]
      edges: [[waist.magnitude.std, waist.x.mean]]
  park:
    activities: [walking, running]
    network: {features: ["*.magnitude.log_std", "*.x.gravity"], priors: {walking: 3}}
