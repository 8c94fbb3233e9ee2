# Any keys, nested as you like. They are stored under `sample`.
name: PbI2 turning into MAPbI3 (simulated)
structure:
  stack: air | MAPbI3 | PbI2 | ITO | glass
  materials:
    MAPbI3:
      name: methylammonium lead iodide
      cif: MAPbI3.cif
      thickness: { value: 300, unit: nm } # stored with its unit
    ITO:
      name: indium tin oxide
      type: substrate
preparation: A film of lead iodide in methylammonium iodide vapour
