geometry: {box: [0, 2]}
problem: {type: approximation, exact: x, method: l2, samples: 9}
