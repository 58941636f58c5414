# After Dewancker (2014), chapter 3. A vehicle and a chair feel alike, but the speed from GPS tells
# them apart. The patient must have switched GPS on, and must train each activity out of doors.
name: Getting about
description: Time spent still, walking, wheeling and in vehicles.
contexts:
  - name: anywhere
    activities: [stationary, walking, wheeling, vehicle]
    network:
      features:
        - speed.log_mean
        - "*.magnitude.log_std"
        - "*.magnitude.spectrum_sum"
        - "*.magnitude.frequency_1"
        - "*.magnitude.frequency_2"
        - "*.magnitude.frequency_3"
        - "*.magnitude.amplitude_1"
        - "*.magnitude.amplitude_2"
        - "*.magnitude.amplitude_3"
