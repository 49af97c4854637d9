name: betweenness
