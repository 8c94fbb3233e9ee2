# Stored under `instrument`.
instrument_name: simulated beamline
source_type: Synchrotron X-ray Source
# The keys in extend_fields are stored with every frame: give one value for all, or one for each.
time: { value: [0, 30, 60, 90, 120, 150, 180, 210], unit: s }
extend_fields: [time]
