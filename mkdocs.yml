site_name: sionna-polarde
theme: readthedocs
use_directory_urls: false
validation:
  anchors: warn
nav:
  - index.md
  - Getting started: [codes.md, decoders.md, channels.md, layers.md, hosts.md, command-line.md]
  - Tasks: [5g.md, best-codes.md, dynamic.md, qam.md, links.md, list-decoding.md, soft-outputs.md, fixed-point.md, predictions.md, simulation.md, rare-errors.md]
  - Results: [comparison.md, performance.md, paper.md]
  - Internals: [method.md, modules.md, engine.md]
  - Reference: [reference/core.md, reference/nr.md, reference/layers.md, reference/torch.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}  # one line may explain several
            docstring_section_style: list
            filters:  # after the private names come those that only the package's own modules read
              - "!^_"
              - "!^(palette|assignment|levels|level_codes|code_blocks|dimensions|distances|is_plain|copies_and_sums|spare|mixing|unshaped|linear|shaper|file_fields|arithmetic)$"
              - "!(_constraints|_crc_bits|^crc_offset|^accepted_offsets|^share_accepted|^unreachable_positions)$"
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
