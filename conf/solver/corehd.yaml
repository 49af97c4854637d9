name: corehd
