name: closeness
