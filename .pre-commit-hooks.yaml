# Both hooks take the whole repository: a change to one file can break every spec that includes it,
# and a folder's search leaves out the TOML of other tools.
- id: bessbid-check
  name: bessbid check
  description: Check bidding specs for faults.
  entry: bessbid check .
  language: python
  files: (?i)\.(bid|toml)$
  pass_filenames: false
- id: bessbid-fmt
  name: bessbid fmt
  description: Format bidding specs.
  entry: bessbid fmt .
  language: python
  files: (?i)\.(bid|toml)$
  pass_filenames: false
