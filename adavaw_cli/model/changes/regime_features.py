"""The features of a cut that its own regime shows: evidence, shape, noise and edges.

None depends on the unit or the sign of the data. `move` is the mean after the cut less that before.
"""

from cython import cfunc, nogil
from cython.cimports.libc.math import copysign, log, sqrt

from adavaw_cli.model.changes.network import FeatureRow
from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.scan import LOCAL, TINY, Scan
from adavaw_cli.native.types import HUGE, Int, Pointer, Void, clip


@cfunc
@nogil
def add_evidence(row: FeatureRow, plain: Scan, ranked: Scan, cut: Int) -> Void:
    """Likelihood ratios for a change against none, on the values and on their ranks."""
    fits, ranks = plain.fits(cut), ranked.fits(cut)
    row.add_log("step", plain.gain(1.0, fits.step))
    row.add_log("step on a line", plain.gain(plain.line, fits.step_on_line))
    row.add_log("hinge", plain.gain(1.0, fits.hinge))
    row.add_log("hinge on a line", plain.gain(plain.line, fits.hinge_on_line))
    row.add_log("step in ranks", ranked.gain(1.0, ranks.step))
    row.add_log("hinge in ranks", ranked.gain(1.0, ranks.hinge))
    row.add_log("step over line", plain.gain(plain.line, fits.step))
    row.add_log("step over line, in ranks", ranked.gain(ranked.line, ranks.step))
    row.add_log("step over hinge", plain.gain(fits.hinge_on_line, fits.step))
    row.add_log("two lines over step", plain.gain(fits.step, fits.two_lines))
    row.add_log("two lines over hinge", plain.gain(fits.hinge_on_line, fits.two_lines))


@cfunc
@nogil
def add_local_evidence(row: FeatureRow, local: Scan, ranked: Scan, whole: Scan, cut: Int) -> Void:
    """The same near the cut, where another change in the regime does not hide this one."""
    fits = local.fits(cut)
    explained: float = max(0.0, 1.0 - ranked.fits(cut).step)
    row.add("nearby step in ranks", sqrt(ranked.all.n * explained) / 2.0)
    row.add_log("nearby step on a line", local.gain(local.line, fits.step_on_line))
    row.add_log("nearby hinge on a line", local.gain(local.line, fits.hinge_on_line))
    row.add_log("nearby step over hinge", local.gain(fits.hinge_on_line, fits.step))
    row.add_ratio("nearby variance", local.all.yy * whole.all.n, whole.all.yy * local.all.n)
    row.add_ratio("nearby residuals", fits.two_lines * local.all.yy, local.all.n)


@cfunc
@nogil
def add_shape(row: FeatureRow, sample: Sample, plain: Scan, cut: Int, move: float) -> Void:
    """The t statistics of the two sides' slopes, in the direction of the move."""
    old, new = plain.side(sample.first, cut), plain.side(cut, sample.stop)
    drift: float = sample.drift / sample.unit
    per_sigma: float = sqrt(plain.all.n / (old.squares + new.squares + TINY * plain.all.yy))
    per_sigma = copysign(per_sigma, move)
    row.add_log("slope before", (old.slope + drift) * sqrt(old.spread) * per_sigma)
    row.add_log("slope after", (new.slope + drift) * sqrt(new.spread) * per_sigma)
    row.add_log("steady slope", abs(drift))


@cfunc
@nogil
def add_curve(row: FeatureRow, sample: Sample, plain: Scan, cut: Int) -> Void:
    """The cut against a cubic in the entries, which is fitted by Gram's orthogonal polynomials."""
    clean, n = sample.clean.data, plain.all.n
    one, two, three = 0.0, 0.0, 0.0
    for i in range(sample.first, sample.stop):
        t, y = i - sample.first - 0.5 * (n - 1.0), clean[i] - clean[cut]
        one, two = one + y * t, two + y * (t * t - (n * n - 1.0) / 12.0)
        three += y * t * (t * t - (3.0 * n * n - 7.0) / 20.0)
    higher: float = (180.0 * two * two + 2800.0 * three * three / (n * n - 9.0)) / (n * n - 4.0)
    left: float = 1.0 - (12.0 * one * one + higher) / (n * (n * n - 1.0) * plain.all.yy)
    fits = plain.fits(cut)
    row.add_log("step over curve", plain.gain(left, fits.step_on_line))
    row.add_log("hinge over curve", plain.gain(left, fits.hinge_on_line))


@cfunc
@nogil
def add_noise(row: FeatureRow, sample: Sample, plain: Scan, cut: Int, move: float) -> Void:
    """How large the residuals are, and how far they hang together (von Neumann's ratio)."""
    x, clean, first, stop = sample.x.data, sample.clean.data, sample.first, sample.stop
    old, new = plain.side(first, cut), plain.side(cut, stop)
    moves, last, slow, slower, slow_squares, slower_squares = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(first, stop):
        line = old if i < cut else new
        error: float = clean[i] - line.y - line.slope * (x[i] - line.x)
        moves, last = moves + (error - last) * (error - last), error
        slow, slower = 0.8 * slow + 0.2 * error, 0.97 * slower + 0.03 * error
        slow_squares, slower_squares = slow_squares + slow * slow, slower_squares + slower * slower
    squares: float = old.squares + new.squares + TINY * plain.all.yy
    row.add_ratio("roughness", moves, 2.0 * squares)
    row.add_ratio("slow noise", 9.0 * slow_squares, squares)
    row.add_ratio("slower noise", 66.0 * slower_squares, squares)
    before, after = old.slope * old.slope * old.spread, new.slope * new.slope * new.spread
    row.add_ratio("move over noise before", move, sqrt((old.squares + before) / (cut - first)))
    row.add_ratio("move over noise after", move, sqrt((new.squares + after) / (stop - cut)))
    row.add_ratio("move over unit", move, 1.0)
    row.add("repeated values", 1.0 - sample.moving)


@cfunc
@nogil
def mean_move(values: Pointer, first: Int, stop: Int, lag: Int, stride: Int) -> float:
    total, count = 0.0, 0.0
    while first + lag < stop:
        total, count = total + abs(values[first + lag] - values[first]), count + 1.0
        first += stride
    return total / max(count, 1.0)


@cfunc
@nogil
def add_edges(row: FeatureRow, sample: Sample, cut: Int, old: float, move: float) -> Void:
    """How abrupt the move is, and how much of it the first and the last values have made."""
    z, clean, stop, jump = sample.z.data, sample.clean.data, sample.stop, sample.jump(cut)
    near, far = max(sample.first, cut - LOCAL), min(stop, cut + LOCAL)
    row.add_ratio("jump over moves before", jump, mean_move(clean, near, cut, 1, 1))
    row.add_ratio("jump over moves after", jump, mean_move(clean, cut, far, 1, 1))
    row.add_log("first move", clip((z[cut] - z[cut - 1]) / move, 20.0))
    row.add_log("move before it", clip((z[cut - 1] - z[cut - 2]) / move, 20.0))
    row.add_log("move after it", clip((z[cut + 1] - z[cut]) / move, 20.0))
    row.add_log("least of the first four", least_share(z, cut, old, move))
    row.add_log("least of the last four", least_share(z, stop - 4, old, move))
    row.add_log("last value", clip((z[stop - 1] - old) / move, 20.0))
    row.add_log("gap", sample.x.data[cut] - sample.x.data[cut - 1] - 1.0)


@cfunc
@nogil
def least_share(z: Pointer, first: Int, old: float, move: float) -> float:
    least: float = 20.0
    for i in range(first, first + 4):
        least = min(least, (z[i] - old) / move)
    return max(least, -20.0)


@cfunc
@nogil
def add_novelty(row: FeatureRow, sample: Sample, cut: Int) -> Void:
    """How much nearer each new value is to another new one than to an old one.

    Timings from several kinds of machine show a small shift in this way before any other.
    """
    z, first, stop = sample.z.data, max(sample.first, cut - 48), min(sample.stop, cut + 16)
    floor: float = 0.1 * mean_move(sample.clean.data, first, stop, 1, 1) + TINY
    total: float = 0.0
    for i in range(cut, stop):
        old: float = HUGE
        new: float = HUGE
        for j in range(first, cut):
            old = min(old, abs(z[i] - z[j]))
        for j in range(cut, stop):
            new = min(new, abs(z[i] - z[j]) if i != j else HUGE)
        total += clip(log((old * (cut - first) + floor) / (new * (stop - cut - 1) + floor)), 6.0)
    row.add_log("novelty", total / sqrt(stop - cut))


@cfunc
@nogil
def deviance(hits: float, trials: float) -> float:
    """Twice the binomial negative log-likelihood, at the share of the hits."""
    misses: float = trials - hits
    return -2.0 * (hits * log(hits / trials + TINY) + misses * log(misses / trials + TINY))


@cfunc
@nogil
def add_shares(row: FeatureRow, sample: Sample, cut: Int, middle: float, move: float) -> Void:
    """How many values of each side lie beyond the middle of the move. Flags show little else.

    A mixture of fast and slow machines has hardly a value near its mean.
    """
    z, left, right = sample.z.data, cut - sample.first, sample.stop - cut
    old: float = 0.0
    new: float = 0.0
    near: float = 0.0
    for i in range(sample.first, cut):
        old += (z[i] - middle) * move > 0.0
        near += abs(z[i] - middle + 0.5 * move) < 0.5 * abs(move)
    for i in range(cut, sample.stop):
        new += (z[i] - middle) * move > 0.0
    row.add_ratio("beyond before", old + 0.5, left + 1.0)
    row.add_ratio("near the mean before", near + 0.5, left + 1.0)
    row.add("beyond after", new / right)
    row.add_ratio("not beyond after", right - new + 0.5, right + 1.0)
    apart: float = deviance(old, left) + deviance(new, right)
    row.add_log("step in shares", deviance(old + new, left + right) - apart)
