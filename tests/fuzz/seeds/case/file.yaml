geometry: {file: "ring.txt"}
space: {type: thb, strategy: n2s2}
