id: variable_nbmlgd_code
label: Code
category: '[Non-Binary LDPC]'
flags: [show_id, python]

parameters:
- id: source
  label: Code
  dtype: enum
  default: qc-837-726
  options: [qc-837-726, qc-806-680, qc-775-634, eg-255-175, peg-32-16, peg-128-64, peg-240-180, file]
  option_labels: ['qc-837-726: GF(32), rate 0.87', 'qc-806-680: GF(32), rate 0.84', 'qc-775-634: GF(32), rate 0.82', 'eg-255-175: GF(256), rate 0.69', 'peg-32-16: GF(256), rate 1/2', 'peg-128-64: GF(64), rate 1/2', 'peg-240-180: GF(64), rate 3/4', From a file]
- id: path
  label: Matrix File
  dtype: file_open
  default: ''
  hide: ${ 'none' if source == 'file' else 'all' }
- id: entries
  label: Entries
  dtype: enum
  default: custom
  options: [custom, values, exponents, exponents+1]
  option_labels: [As the file's layout has them, Values, Exponents, Exponents + 1]
  hide: ${ 'part' if source == 'file' else 'all' }
- id: q
  label: Field Size q
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'file' else 'all' }
- id: polynomial
  label: Polynomial
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'file' else 'all' }

value: ${ nbmlgd.catalog.remembered_code(*[path, None if entries == 'custom' else entries, polynomial, q] if source == 'file' else [source]) }

templates:
  imports: from gnuradio import nbmlgd
  var_make: |-
    % if source == 'file':
    self.${id} = ${id} = nbmlgd.load_code(${path}, entries=${repr(None if entries == 'custom' else str(entries))}, polynomial=${polynomial}, q=${q})
    % else:
    self.${id} = ${id} = nbmlgd.load_code('${source}')
    % endif

documentation: |-
  Defines a non-binary LDPC code for the other blocks. Set this block's ID to "code", which is what they look for, or put its ID into their Code field.

  Code: a built-in code, or a parity-check matrix from a file (alist, Kaiserslautern, UBS and BeiDou tables, CSV, .npy, .npz, .mat or Matrix Market).

  Entries, Field Size and Polynomial: for a file that does not say. BeiDou's files need Values. None leaves the choice to the file.

  Expressions can use code.rate, code.message_bits and code.code_bits.

file_format: 1
