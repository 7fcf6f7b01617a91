id: variable_nbmlgd_fec_encoder
label: Non-Binary LDPC Encoder Definition
category: '[Non-Binary LDPC]/FEC API'
flags: [show_id, python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: code

value: ${ nbmlgd.fec_encoder(code) }

asserts:
- ${ isinstance(code, nbmlgd.Code) }

templates:
  imports: from gnuradio import nbmlgd
  var_make: self.${id} = ${id} = nbmlgd.fec_encoder(${code})

documentation: |-
  An encoder object for GNU Radio's stream, tagged and async FEC blocks. It takes and gives one bit per byte.

  Code: the id of a Code block.

  Give each stock block a definition of its own. Use no threading and the puncture pattern '11'. Packets must be whole frames, and the MTU at least one byte more than the largest.

file_format: 1
