defaults:
  - ga
  - _self_

name: ipga
per_prior: null
