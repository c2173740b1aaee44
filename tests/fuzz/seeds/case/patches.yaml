geometry:
	tolerance: 1e-8
	patches:
		- {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, 0], [1, 0], [0, 1], [1, 1]]}
		- {degree: 1, knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[1, 0], [2, 0], [1, 1], [2, 1]], weights: [1, 2, 1, 2]}
problem: {type: heat, initial: “x”, time: {end: 1, step: 0.1}}
