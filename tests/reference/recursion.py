"""The Γ recursion, the gain and the branch merge, after docs/gamma-recursion.md."""

from reference.matrices import TWO, Complex, adjoint, identity, minus, plus, product, times, zeros
from reference.scaled import (
    as_table,
    bounded,
    least_exponent,
    reciprocal,
    shorten,
    shorten_real,
    square_root,
    table_values,
    within,
)


class Recursion:
    """`gamma` is rows of (I, Q) words. `arithmetic` counts its overflows."""

    def __init__(self, arithmetic, square_root, exponent_bits=None):
        self.arithmetic, self.is_root, self.exponent_bits = arithmetic, square_root, exponent_bits
        self.formats, self.work = arithmetic.formats, arithmetic.formats.work
        self.positive = True

    def prior(self, users):
        return self.arithmetic.words(identity(users, users), "gamma")

    def look(self, gamma, h, r):
        f = shorten(product(h, self.arithmetic.values(gamma, "gamma")), self.work)
        q = product(f, adjoint(f if self.is_root else h))[0][0].real
        return f, q, shorten_real(r + max(q, 0), self.work)

    def observe(self, gamma, h, r):
        f, q, alpha = self.look(gamma, h, r)
        sign = -1 if r < 0 else 1
        self.positive &= q >= 0 and sign * alpha > 0
        if sign * alpha <= 0:
            return gamma, zeros(len(gamma), 1), alpha
        p = self.arithmetic.values(gamma, "gamma")
        c = shorten(product(p, adjoint(f)), self.work) if self.is_root else adjoint(f)
        g = shorten(times(c, reciprocal(alpha, self.work)), self.work)
        if not self.is_root:
            return self._hermitian_words(minus(p, product(g, f)), gamma), g, alpha
        divisor = shorten_real(alpha + sign * square_root(alpha * r, self.work), self.work)
        u = shorten(times(c, reciprocal(divisor, self.work)), self.work)
        return self.arithmetic.words(minus(p, product(u, f)), "gamma"), g, alpha

    def compose(self, weights, g, h, source):
        return shorten(plus(weights, product(g, shorten(minus(source, product(h, weights)), self.work))), self.work)

    def absorb(self, gamma, channel, noise):
        """The outgoing Γ, the scales and the gain table."""
        rows, variances = table_values(channel), [row[0].real for row in table_values(noise)]
        alphas = [self.look(gamma, [h], r)[2] for h, r in zip(rows, variances, strict=True)]
        scales = [within((least_exponent(alpha) + 1) // 2 if alpha else 0, self.exponent_bits) for alpha in alphas]
        weights = zeros(len(gamma), len(rows))
        for h, r, scale, unit in zip(rows, variances, scales, identity(len(rows), len(rows)), strict=True):
            gamma, g, _ = self.observe(gamma, [h], r)
            weights = self.compose(weights, g, [h], times([unit], TWO**scale))
        return gamma, scales, self._gain_table(weights)

    def merge(self, first, second):
        """The common Γ and the weight table."""
        users = len(first)
        weights, elimination, units = identity(users, 2 * users), identity(users, users), identity(users, users)
        least_variance = TWO ** (-self.formats.gamma.fraction * (2 if self.is_root else 1))
        for k, unit in enumerate(units):
            pivot = [elimination[k]]
            second, multipliers, variance = self.observe(second, [unit], 0)
            elimination = shorten(minus(elimination, product(multipliers, pivot)), self.work)
            h = shorten(pivot, self.formats.channel)
            first, g, _ = self.observe(first, h, variance or least_variance)
            weights = self.compose(weights, g, h, [zeros(1, users)[0] + h[0]])
        for unit in units:
            first, g, _ = self.observe(first, [unit], -1)
            weights = self.compose(weights, g, [unit], zeros(1, 2 * users))
        return first, self._gain_table(weights)

    def _gain_table(self, weights):
        return bounded(as_table(weights, self.formats.gain), self.formats.gain, self.exponent_bits)

    def _hermitian_words(self, exact, previous):
        highest = 2 ** (self.formats.gamma.width - 1) - 1
        words = zeros(len(exact), len(exact))
        for j, row in enumerate(exact):
            words[j][j] = Complex(self.arithmetic.word(row[j].real, "gamma"), previous[j][j][1])
            for k in range(j):
                real, imag = (self.arithmetic.word(part, "gamma") for part in row[k])
                words[j][k], words[k][j] = Complex(real, imag), Complex(real, min(-imag, highest))
        return words
