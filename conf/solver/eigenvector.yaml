name: eigenvector
