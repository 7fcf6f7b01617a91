# Written by write_decoders.py. Change that script, not this file.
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
  option_labels: ['Float, any gain', Quantized (int8), Hard bits]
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
- id: packed
  label: Packed
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if packed else 'part' }
- id: lam
  label: lambda
  dtype: raw
  default: None
  hide: ${ ('part' if lam is None else 'none') if algorithm in ['isrb'] else 'all' }
- id: eta
  label: eta (clipping)
  dtype: raw
  default: None
  hide: ${ ('part' if eta is None else 'none') if algorithm in ['isrb'] else 'all' }
- id: xi1
  label: xi1
  dtype: raw
  default: None
  hide: ${ ('part' if xi1 is None else 'none') if algorithm in ['iisrb'] else 'all' }
- id: xi2
  label: xi2
  dtype: raw
  default: None
  hide: ${ ('part' if xi2 is None else 'none') if algorithm in ['iisrb'] else 'all' }
- id: zeta
  label: zeta
  dtype: raw
  default: None
  hide: ${ ('part' if zeta is None else 'none') if reselection else 'all' }
- id: step
  label: Quantizer Step
  dtype: raw
  default: None
  hide: ${ ('part' if step is None else 'none') if type == 'float' else 'all' }
- id: invert
  label: Invert
  dtype: raw
  default: 'False'
  options: ['True', 'False', '''auto''']
  option_labels: ['Yes', 'No', Auto]
  hide: ${ 'part' if type != 'symbols' else 'all' }
  category: Stream
- id: sync_tag
  label: Sync Tag
  dtype: string
  default: ''
  hide: ${ 'none' if sync_tag else 'part' }
  category: Stream
- id: frames_per_sync
  label: Frames per Sync Tag
  dtype: int
  default: '1'
  hide: ${ 'part' if sync_tag else 'all' }
  category: Stream
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part
  category: Stream
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
  category: Stream
- id: min_rate
  label: Min Rate (items/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if min_rate else 'part' }
  category: Stream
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
- ${ lam is None or 1 <= lam <= 1000000 and lam % 1 == 0 }
- ${ eta is None or 1 <= eta <= 1000000000 and eta % 1 == 0 }
- ${ xi1 is None or 0.0001 <= xi1 <= 10000 }
- ${ xi2 is None or 0 <= xi2 <= 10000 }
- ${ zeta is None or 0 <= zeta <= 1000000 }
- ${ step is None or 1e-30 <= step <= 1e+30 }
- ${ frames_per_sync >= 0 }
- ${ min_rate >= 0 }
- ${ 1 <= threads <= 256 }
templates:
  imports: from gnuradio import nbmlgd
  make: |-
    nbmlgd.${type.block}(
        nbmlgd.Decoder(
            ${code},
            'rs-${algorithm}' if ${reselection} else '${algorithm}',
            max_iterations=${max_iterations},
    % if algorithm in ['isrb']:
            lam=${lam},
    % endif
    % if algorithm in ['isrb']:
            eta=${eta},
    % endif
    % if algorithm in ['iisrb']:
            xi1=${xi1},
    % endif
    % if algorithm in ['iisrb']:
            xi2=${xi2},
    % endif
            zeta=${zeta} if ${reselection} else None,
    % if type == 'float':
            step=${step},
    % endif
        ),
    % if type == 'hard':
        hard=True,
    % endif
    % if type != 'symbols':
        invert=${invert},
    % endif
        sync_tag=${sync_tag},
        frames_per_sync=${frames_per_sync},
        length_tag=${length_tag},
        threads=${threads},
        packed=${packed},
        min_rate=${min_rate},
    )
  callbacks:
  - set_max_iterations(${max_iterations})
documentation: |-
  Soft-reliability majority-logic decoding, for codes of column weight 3 or more. IISRB is better and faster than ISRB.

  Re-selection moves the decoder off periodic points, which lowers its error floor.

  Code: the ID of a Code block. If the flowgraph has only one, "code" stands for it.

  Max Iterations can change while running. A parameter left at None gets a good value for the code.

  lambda, for ISRB: the channel's weight against the votes.
  eta (clipping), for ISRB: where reliabilities are clipped.
  xi1, for IISRB: the channel's weight.
  xi2, for IISRB: the votes' weight.
  zeta: the push that re-selection gives.
  Quantizer Step: the quantizer's step, in place of each frame's own scale.

  Input: one soft value per code bit, positive for 1, or a slicer's 0 and 1. Floats may have any gain.

  Invert: Yes for a source in which a positive value means bit 0. Auto takes each frame with whichever sign decodes, as a BPSK carrier loop needs.

  Sync Tag: if set, frames start at each tag with this key, and items outside frames are skipped. Frames per Sync Tag says how many follow each other there; 0 takes all that fit.

  Min Rate: if not 0, the decoder sustains that many input items a second whatever comes in, by spending less on the frames that fail. It tags those "hurried".

  Output: message bits, one per byte, or with Packed eight to a byte, the most significant first. Every frame comes out, with the tags "ok" and "iterations" on its first bit, and "failed" if it did not decode. The port "stats" publishes frames, failures, hurried frames, mean iterations and the estimated SNR.
file_format: 1
