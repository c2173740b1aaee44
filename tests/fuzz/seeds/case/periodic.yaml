geometry:
  shapes:
    - {rectangle: [[1, 0], [2, 1]]}
    - split: {y: 0.3}
    - revolve: {axis: y, angle: 60}
    - {ball: {radius: 0.5, inner: 0.2, latitudes: [0, 90], centre: [0, 3, 0]}}
problem:
  exact: y
  boundary: [{periodic: [start, end]}, {periodic: [bottom, top]}]
