"""Plain NumPy versions of the papers' equations, which share no code with the library."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def walks(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).cumsum(-1)


def ols(y, design):
    coef = np.linalg.lstsq(design, y)[0]
    return coef, y - design @ coef


def star_f(y, drift=False, lags=1):
    dy, t = np.diff(y, prepend=np.nan), np.arange(lags + 1, len(y))
    d, level, past = dy[t - 1], y[t - 1], [dy[t - lag] for lag in range(1, lags + 1)]
    full = np.column_stack([*past, np.ones(len(t)), d**2, d**3, level * d, level * d**2, level])
    kept = lags + drift
    restricted, unrestricted = (np.sum(ols(dy[t], design)[1] ** 2) for design in (full[:, :kept], full))
    return (restricted - unrestricted) / (full.shape[1] - kept) / (unrestricted / (len(t) - full.shape[1]))


def bartlett(u, bandwidth):
    return (
        u @ u + 2 * sum((1 - j / (bandwidth + 1)) * u[j:] @ u[:-j] for j in range(1, bandwidth + 1))
    ) / len(u)


def logistic_mean(p, x):
    return p[0] + p[1] * x + p[2] * x * expit(p[3] * (x - p[4]))


def logistic_gradient(p, x):
    g = expit(p[3] * (x - p[4]))
    slope = p[2] * x * g * (1 - g)
    return np.column_stack([np.ones(len(x)), x, x * g, slope * (x - p[4]), -slope * p[3]])


def minimise(residual, start):
    return least_squares(residual, start, jac="3-point", x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15).x


def leads_and_lags(x, order):
    t = np.arange(order + 1, len(x) - order)
    return t, np.column_stack([x[t + j] - x[t + j - 1] for j in range(-order, order + 1)])


def gauss_newton(y, x, params, order, steps, bandwidth):
    """Saikkonen and Choi's equation (19), with standard errors."""
    t, terms = leads_and_lags(x, order)
    for _ in range(steps):
        design = np.hstack([logistic_gradient(params, x[t]), terms])
        coef = ols(y[t] - logistic_mean(params, x[t]), design)[0]
        params = params + coef[:5]
    resid = y[t] - logistic_mean(params, x[t]) - terms @ coef[5:]
    return params, np.sqrt(bartlett(resid, bandwidth) * np.diag(np.linalg.inv(design.T @ design))[:5]), resid


def ennls(mean, y, x, start, lags):
    """Chang and Park's steps: the estimate, the modified y with its rows, and the error variance."""
    u = y - mean(minimise(lambda p: y - mean(p, x), start), x)
    dx, t = np.diff(x, axis=0, prepend=np.nan), np.arange(lags + 1, len(y))
    ahead = ols(dx[t], np.hstack([dx[t - lag] for lag in range(1, lags + 1)]))[1]
    coef, left = ols(u[t - 1], ahead)
    modified = y[t - 1] - ahead @ coef
    return minimise(lambda p: modified - mean(p, x[t - 1]), start), modified, t - 1, np.mean(left**2)


def hodgson_step(x, alpha, beta, gamma, bandwidth, trim):
    """Equations (19), (30) and (32), for one lag and an intercept as the last row of beta."""
    dx, (q, rank) = np.diff(x, axis=0), alpha.shape
    levels = np.column_stack([x[1:-1], np.ones(len(x) - 2)])
    resid = dx[1:] - levels @ beta @ alpha.T - dx[:-1] @ gamma.T
    n = len(resid)
    whiten = np.linalg.inv(np.linalg.cholesky(resid.T @ resid / n))
    white, psi = resid @ whiten.T, np.zeros((n, q))
    for t in range(n):
        others = np.delete(white, t, 0)
        gaps = white[t] - np.vstack([others, -others])
        kernel = np.exp(-(gaps**2).sum(1) / (2 * bandwidth**2)) / (bandwidth * np.sqrt(2 * np.pi)) ** q
        density, slope = kernel.mean(), -(kernel @ gaps) / bandwidth**2 / (2 * (n - 1))
        if density >= trim[2] and np.linalg.norm(white[t]) <= trim[1]:
            psi[t] = np.where(np.abs(slope) <= trim[0] * density, slope / density, 0)
    psi = psi @ whiten
    omega, eye = psi.T @ psi / n, np.eye(q)
    derivatives = [
        np.hstack([np.kron(z[rank:], alpha), np.kron(eye, z @ beta), np.kron(eye, past)]).T
        for z, past in zip(levels, dx[:-1], strict=True)
    ]
    cov = np.linalg.inv(sum(h @ omega @ h.T for h in derivatives))
    step = -cov @ sum(h @ score for h, score in zip(derivatives, psi, strict=True))
    return np.r_[beta[rank:].ravel(), alpha.ravel(), gamma.ravel()] + step, cov


def share_that_an_end_may_move(n_draws):
    """Of a 95% interval's half-width: three tenths of the standard error of a normal's simulated 5% point."""
    density = 2 * np.exp(-(1.96**2) / 2) / np.sqrt(2 * np.pi)
    return 0.3 * np.sqrt(0.05 * 0.95 / n_draws) / density / 1.96
