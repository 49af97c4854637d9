# Which customers lose supply? From the top of the repository, run:
#   scripts/run --config-dir examples/supply_chain --config-name supply
defaults: [config, _self_]

assume: plain
net:
  path: examples/supply_chain/routes.csv
  nodes: examples/supply_chain/sites.csv
  value_column: customers
sources: supplier
directed: true
L: 2
