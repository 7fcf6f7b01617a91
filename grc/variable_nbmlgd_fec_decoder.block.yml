# Written by write_decoders.py. Change that file, not this one.
id: variable_nbmlgd_fec_decoder
label: Non-Binary LDPC Decoder Definition
category: '[Non-Binary LDPC]/FEC API'
flags: [show_id, python]
parameters:
- id: code
  label: Code
  dtype: raw
  default: code
- id: algorithm
  label: Algorithm
  dtype: enum
  default: auto
  options: [auto, isrb, rs-isrb, iisrb, rs-iisrb, ihrb, rs-ihrb, eihrb-init, rs-eihrb-init, eihrb, rs-eihrb, ieihrb, rs-ieihrb, min-max, ems, fft-qspa]
- id: max_iterations
  label: Max Iterations
  dtype: int
  default: '50'
- id: settings
  label: Parameters
  dtype: raw
  default: '{}'
  hide: part
- id: invert
  label: Invert
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
asserts:
- ${ isinstance(code, nbmlgd.Code) }
- ${ 0 <= max_iterations <= 1000000 }
- ${ set(settings) <= set(nbmlgd.ALGORITHMS[algorithm].parameters) }
value: ${ nbmlgd.fec_decoder(nbmlgd.Decoder(code, algorithm, max_iterations, **settings), invert) }
templates:
  imports: from gnuradio import nbmlgd
  var_make: self.${id} = ${id} = nbmlgd.fec_decoder(nbmlgd.Decoder(${code}, '${algorithm}', ${max_iterations}, **${settings}), invert=${invert})
documentation: |-
  A decoder object for GNU Radio's stream, tagged and async FEC blocks. It takes floats at any gain, and gives one bit per byte.

  Code: the id of a Code block.

  Parameters: the algorithm's own, such as {'xi1': 4} or {'llr_scale': 1}. Those left out get good values.

  Invert: for a source in which a positive value means bit 0.

  Give each stock block a definition of its own. Use no threading and the puncture pattern '11'. Packets must be whole frames, and the MTU at least one byte more than the largest.
file_format: 1
