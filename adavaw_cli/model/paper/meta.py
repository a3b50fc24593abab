"""The paper's meta-policy, which needs no degree."""

from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import exp, isnan, log, sqrt

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.paper.policy import PaperAdaVaw
from adavaw_cli.native.types import HUGE, Bool, Floats8, Int, Saved, Void


@final
@cclass
class MetaPolicy(Predictor):
    """Exponential weights over k = 0..3. Its restarts are those of the heaviest expert."""

    bound: Saved[float]  # the paper's B, or NaN
    k0: Saved[PaperAdaVaw]
    k1: Saved[PaperAdaVaw]
    k2: Saved[PaperAdaVaw]
    k3: Saved[PaperAdaVaw]
    losses: Saved[Floats8]
    weights: Saved[Floats8]

    def __init__(self, instances: list, bound: float) -> None:
        Predictor.__init__(self)
        self.k0, self.k1, self.k2, self.k3 = instances
        self.bound, self.prediction = bound, 0.0
        self.losses = [0.0] * 8
        self.weights = [0.25] * 4 + [0.0] * 4

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        self._charge(self.k0, y)
        self._charge(self.k1, y)
        self._charge(self.k2, y)
        self._charge(self.k3, y)
        heaviest: Int = 0
        for k in range(1, 4):
            if self.losses[k] < self.losses[heaviest]:
                heaviest = k
        restart: Bool = self._step(self.k0, y, heaviest)
        restart |= self._step(self.k1, y, heaviest)
        restart |= self._step(self.k2, y, heaviest)
        restart |= self._step(self.k3, y, heaviest)
        self._weigh(self.losses[heaviest])
        self.prediction = (
            self.weights[0] * self.k0.prediction
            + self.weights[1] * self.k1.prediction
            + self.weights[2] * self.k2.prediction
            + self.weights[3] * self.k3.prediction
        )
        return restart

    @cfunc
    @nogil
    def _charge(self, expert: PaperAdaVaw, y: float) -> Void:
        if not isnan(y):
            self.losses[expert.order] += (y - expert.prediction) * (y - expert.prediction)

    @cfunc
    @nogil
    @exceptval(-1)
    def _step(self, expert: PaperAdaVaw, y: float, heaviest: Int) -> Bool:
        restart: Bool = expert.update(y)
        if expert.order != heaviest:
            return False
        self.adopt(expert)
        if restart:
            self.event.copy(expert.event)
        return restart

    @cfunc
    @nogil
    def _weigh(self, least: float) -> Void:
        bound: float = self.k3.largest if isnan(self.bound) else self.bound
        sigma: float = 0.0 if isnan(self.k3.sigma) else self.k3.sigma  # the least biased by trend
        horizon: float = self.k3.horizon
        reach: float = bound + sigma * sqrt(2.0 * log(2.0 * horizon * horizon))
        temperature: float = 4.0 * reach * reach  # 1 / η
        if temperature == 0.0:
            temperature = HUGE
        total: float = 0.0
        for k in range(4):
            self.weights[k] = exp((least - self.losses[k]) / temperature)
            total += self.weights[k]
        for k in range(4):
            self.weights[k] /= total
