# yaml-language-server: $schema=config.schema.json
#
# The least that works: plan from two files every 15 minutes, and touch no router.
# The review pages are at http://127.0.0.1:9742/.
format: 1

# Relative paths are relative to this file.
topology: topology.yaml
traffic: traffic.csv
state_dir: state

policy:
  # For trying it on recorded traffic. Remove this once a collector keeps the file fresh.
  max_input_age: null
