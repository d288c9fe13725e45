"""Solution lists, laid out as PHCpack and Bertini write them."""

BAR = "=" * 75 + "\n"


def phcpack_block(root, order=None):
    lines = "".join(f" x{k + 1} : {root[k].real: .14E}  {root[k].imag: .14E}\n" for k in order or range(len(root)))
    return f"t :  1.0E+00   0.0E+00\nm : 1\nthe solution for t :\n{lines}== err :  3.7E-16 = rco :  2.0E-01 ==\n"


def phcpack(roots, order=None):
    blocks = "".join(f"solution {k} :\n{phcpack_block(root, order)}" for k, root in enumerate(roots, 1))
    return f"{len(roots)} {len(roots[0])}\n{BAR}{blocks}"


def bertini(roots, end="", paths=False):
    blocks = ("".join(f"{z.real:.15e} {z.imag:.15e}{end}\n" for z in root) for root in roots)
    return f"{len(roots):<49}\n\n" + "".join((f"{k}\n" if paths else "") + f"{b}\n" for k, b in enumerate(blocks))
