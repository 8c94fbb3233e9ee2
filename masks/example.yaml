# The mask of the simulated example. Points are [column, row] in the frame as it is stored.
# The gaps between the detector's modules need no shapes: the PONI names the detector.
shapes:
  # Where a beamstop would cover the direct and the reflected beam.
  - circle: { center: [320, 1014.5], radius: 45 }
