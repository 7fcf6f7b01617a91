id: nbmlgd_soft_decoder
label: Soft-Reliability Decoder
category: '[Non-Binary LDPC]/Decoders'

parameters:
- id: code
  label: Code
  dtype: raw
  default: code
- id: type
  label: Input
  dtype: enum
  default: float
  options: [float, int8, hard]
  option_labels: ['Float, any gain', Int8 levels, Hard bits]
  option_attributes:
    dtype: [float, byte, byte]
    block: [decoder_fb, decoder_bb, decoder_bb]
- id: algorithm
  label: Algorithm
  dtype: enum
  default: iisrb
  options: [isrb, iisrb]
  option_labels: [ISRB, IISRB]
- id: reselection
  label: Re-selection
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: max_iterations
  label: Max Iterations
  dtype: int
  default: '50'
- id: lam
  label: lambda
  dtype: raw
  default: None
  hide: ${ ('part' if lam is None else 'none') if algorithm == 'isrb' else 'all' }
- id: eta
  label: eta (clipping)
  dtype: raw
  default: None
  hide: ${ ('part' if eta is None else 'none') if algorithm == 'isrb' else 'all' }
- id: xi1
  label: xi1
  dtype: raw
  default: None
  hide: ${ ('part' if xi1 is None else 'none') if algorithm == 'iisrb' else 'all' }
- id: xi2
  label: xi2
  dtype: raw
  default: None
  hide: ${ ('part' if xi2 is None else 'none') if algorithm == 'iisrb' else 'all' }
- id: zeta
  label: zeta
  dtype: raw
  default: None
  hide: ${ ('part' if zeta is None else 'none') if reselection else 'all' }
- id: step
  label: Quantizer Step
  category: Stream
  dtype: raw
  default: None
  hide: ${ 'part' if type == 'float' else 'all' }
- id: invert
  label: Invert
  category: Stream
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: sync_tag
  label: Sync Tag
  category: Stream
  dtype: string
  default: ''
  hide: ${ 'none' if sync_tag else 'part' }
- id: frames_per_sync
  label: Frames per Sync Tag
  category: Stream
  dtype: int
  default: '1'
  hide: ${ 'part' if sync_tag else 'all' }
- id: length_tag
  label: Length Tag
  category: Stream
  dtype: string
  default: packet_len
  hide: part
- id: threads
  label: Threads
  category: Stream
  dtype: int
  default: '1'
  hide: part

inputs:
- domain: stream
  dtype: ${ type.dtype }

outputs:
- domain: stream
  dtype: byte
- domain: message
  id: stats
  optional: true

asserts:
- ${ isinstance(code, nbmlgd.Code) }
- ${ 0 <= max_iterations <= 1000000 }
- ${ lam is None or lam > 0 }
- ${ eta is None or eta > 0 }
- ${ xi1 is None or xi1 > 0 }
- ${ xi2 is None or xi2 >= 0 }
- ${ zeta is None or zeta >= 0 }
- ${ step is None or step > 0 }
- ${ frames_per_sync >= 0 }
- ${ 1 <= threads <= 256 }

templates:
  imports: from gnuradio import nbmlgd
  make: |-
    nbmlgd.${type.block}(
        nbmlgd.Decoder(
            ${code},
            'rs-${algorithm}' if ${reselection} else '${algorithm}',
            max_iterations=${max_iterations},
    % if algorithm == 'isrb':
            lam=${lam}, eta=${eta},
    % endif
    % if algorithm == 'iisrb':
            xi1=${xi1}, xi2=${xi2},
    % endif
            zeta=${zeta} if ${reselection} else None,
    % if type == 'float':
            step=${step},
    % endif
        ),
    % if type == 'hard':
        hard=True,
    % endif
        invert=${invert},
        sync_tag=${sync_tag},
        frames_per_sync=${frames_per_sync},
        length_tag=${length_tag},
        threads=${threads},
    )
  callbacks:
  - set_max_iterations(${max_iterations})

documentation: |-
  Soft-reliability majority-logic decoding, for codes of column weight 3 or more. IISRB is better and faster than ISRB.

  lambda and xi1 weigh the channel, and xi2 the votes. eta clips ISRB's reliabilities.

  Re-selection moves the decoder off periodic points, which lowers its error floor; zeta is the push that it gives.

  Code: the id of a Code block.

  Max Iterations can change while running. A parameter left at None gets a good value for the code.

  Input: one soft value per code bit, positive for 1, or a slicer's 0 and 1. Floats may have any gain, unless Quantizer Step fixes their scale. Invert serves a source of the opposite sign.

  Sync Tag: if set, a frame starts at each tag with this key, and items outside frames are skipped. Frames per Sync Tag says how many follow each other there; 0 takes all that fit.

  Output: message bits, one per byte. Every frame comes out, with the tags "ok" and "iterations" on its first bit. The port "stats" publishes frames, failures, mean iterations and the estimated SNR.

file_format: 1
