# The heat loss of a steel pipe that is wrapped in mineral wool, with hot water inside and still air outside.
# Units are m, W and degrees Celsius. The closed form for resistances in series gives 35.29446 W for a metre of pipe.
let: {bore: 0.025, wall: 0.004, layer: 0.04}
geometry:
  shapes:
    - {annulus: {inner: bore, outer: bore + wall}, name: steel}
    - {annulus: {inner: bore + wall, outer: bore + wall + layer}, name: wool}
problem:
  materials:
    - {patches: steel, diffusion: 45}
    - {patches: wool, diffusion: 0.04}
  boundary:
    - {sides: inner, alpha: 2000, robin: 2000 * 150} # water at 150 C
    - {sides: outer, alpha: 10, robin: 10 * 20}      # air at 20 C
adapt:
  stop: {relative: 1e-4}
quantities:
  loss: {flux: u, sides: inner}
  skin: {mean: u, sides: outer}
