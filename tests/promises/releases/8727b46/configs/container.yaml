# yaml-language-server: $schema=config.schema.json
#
# For deploy/compose.yaml, as config.yaml in OSPFD_TE_CONFIG_DIR. User 9742 has to be able to read
# the files in that directory.
format: 1
mode: dry-run
state_dir: /var/lib/ospfd-te

topology: topology.yaml
# A directory into which a collector moves a file for each period.
traffic:
  files: traffic
  window: 7d

routers:
  defaults:
    host: "{name}.backbone.example"
    username: ospfd-te
    key_file: router-key
    known_hosts: known_hosts

http:
  # Every address inside the container, so that Prometheus can scrape it. The compose file
  # publishes the port on the host's loopback only.
  listen: 0.0.0.0:9742

log:
  format: json
