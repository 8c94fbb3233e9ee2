# From frames to phases: gid run examples/recipe.yaml
# The keys are the flags of gid convert, and paths are relative to this file. make-frames.js simulates the frames.
inputs: ../results/frames
output: ../results/film.h5

poni: ../calibrations/example.poni
mask: ../masks/example.yaml
ai: 0.3 # degrees
polarization: 0.98 # a synchrotron's field lies along the sample surface

products: [q, radial]
sample: sample.yaml
experiment: experiment.yaml

# Each section below is a stage, and its keys are the flags of the command of that name.
peaks:
  plot_series: ../results/tracks.png

match:
  cifs: cifs # three of them are in the film, and four are not
  plot: ../results/film.png

report:
  output: ../results/film.html
