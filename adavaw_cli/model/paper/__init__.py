"""Ada-VAW as Baby and Wang print it, and nothing else. It may import `base`.

`policy` is the algorithm: the VAW prediction, the threshold and the restart. `bin` recentres,
`rule` packs and thresholds, `wavelets` is the CDJV transform, and `meta` is the meta-policy.
"""
