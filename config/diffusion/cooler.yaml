# A copper lid on an aluminium block takes a heat flux to a channel of water. Units are m, W and degrees Celsius.
let: {width: 0.04, height: 0.02, lid: 0.003, bore: 0.005}
geometry:
  shapes:
    - plate-with-hole: {corners: [[0, 0], [width, height]], radius: bore}
      name: aluminium
      sides: {hole: channel}
    - rectangle: [[0, height], [width, height + lid]]
      name: copper
      sides: {top: heated}
problem:
  materials:
    - {patches: aluminium, diffusion: 200}
    - {patches: copper, diffusion: 390}
  boundary:
    - {sides: heated, neumann: 1e5}
    - {sides: channel, robin: 5000 * 20, alpha: 5000}
    - {neumann: 0}
adapt:
  stop: {relative: 1e-3}
quantities:
  hottest: {max: u}
  to_water: {flux: u, sides: channel}
output:
  derived: {heat_flux: -diffusion * grad(u)}
  lines: [{from: [0, 0], to: [0, height + lid]}]
