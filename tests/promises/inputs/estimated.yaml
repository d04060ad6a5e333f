topology: topology.yaml
counters: counters.csv
traffic: {estimate: {matrices: 2}}
