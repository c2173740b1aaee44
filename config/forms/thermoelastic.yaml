# Two coupled unknowns, a temperature T and a displacement w, on three curved patches.
# Heat expands the solid, and a change of volume changes its conductivity. The sources are derived from the exact solution.
let:
  strain: sym(grad(w))
  stress: 2 * strain + (1.5 * tr(strain) - T) * I
geometry: curved-lshape
problem:
  type: form
  unknowns: {T: scalar, w: vector}
  form: exp(div(w)) * dot(grad(T), grad(test(T))) + inner(stress, grad(test(w)))
  exact:
    T: cos(2*x) * exp(y/2)
    w: [sin(x + 2*y) / 10, x * cos(3*y) / 10]
adapt:
  stop: {dofs: 10000}
