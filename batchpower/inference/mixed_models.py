"""Fitting many simulated studies at once: clusters by their means, and visits with monotone dropout."""

import numpy as np

from batchpower.arrays import Array

_ITERATIONS = 25


def fit_clusters(means: Array, within: Array, predictors: Array) -> tuple[Array, Array]:
    """The coefficients of a random-intercept model, and their covariance. The first axis is the studies.

    `within` is each cluster mean's variance from its own subjects. That between clusters is estimated by REML, and the
    covariance is scaled by the weighted residuals, so that equal clusters give the t test of their means.
    """
    between, (_, clusters, terms) = means.var(axis=1, keepdims=True), predictors.shape
    for _ in range(_ITERATIONS if np.ptp(within, axis=1).any() else 1):
        weights = 1 / (between + within)
        weighted = (predictors * weights[:, :, None]).transpose(0, 2, 1)
        covariance = np.linalg.inv(weighted @ predictors)
        coefficients = covariance @ (weighted @ means[:, :, None])
        residuals = means - (predictors @ coefficients)[:, :, 0]
        excess = residuals**2 - within + ((predictors @ covariance) * predictors).sum(axis=2)
        between = np.maximum((weights**2 * excess).sum(axis=1) / (weights**2).sum(axis=1), 0)[:, None]
    scale = (weights * residuals**2).sum(axis=1) / (clusters - terms)
    return coefficients[:, :, 0], covariance * scale[:, None, None]


def fit_visits(values: Array, seen: Array, groups: Array, contrast: Array, scores: Array) -> tuple[Array, Array]:
    """A mixed model's estimate of a contrast of the groups' scores, and its standard error, in each study.

    `values` and `seen` are studies by subjects by visits, and `groups` has each subject's indicators. With monotone
    dropout and a free covariance, the likelihood is one regression a visit on the groups and the earlier visits. The
    standard error includes the error of those regressions' slopes. A study that cannot be fitted has an infinite one.
    """
    (studies, _, visits), count = values.shape, groups.shape[1]
    columns = np.concatenate([np.broadcast_to(groups, (studies, *groups.shape)), values], axis=2)
    point = np.concatenate([np.broadcast_to(contrast, (studies, count)), np.zeros((studies, visits))], axis=1)
    slopes, variances = np.zeros((studies, visits, visits)), np.empty((studies, visits))
    fitted = np.ones(studies, dtype=bool)
    for visit in range(visits):
        known, present = count + visit, columns[:, :, : count + visit + 1] * seen[:, :, visit, None]
        products, observed = present.transpose(0, 2, 1) @ present, seen[:, :, visit].sum(axis=1)
        fitted &= (np.einsum("sgg->sg", products[:, :count, :count]) > 0).all(axis=1) & (observed > known)
        inverse = np.linalg.inv(np.where(fitted[:, None, None], products[:, :known, :known], np.eye(known)))
        coefficients = np.einsum("sij,sj->si", inverse, products[:, :known, known])
        residual = products[:, known, known] - (coefficients * products[:, :known, known]).sum(axis=1)
        leverage = np.einsum("si,sij,sj->s", point[:, :known], inverse, point[:, :known])
        variances[:, visit] = np.maximum(residual, 0) / np.maximum(observed - count, 1) * leverage
        point[:, known], slopes[:, :visit, visit] = (
            (coefficients * point[:, :known]).sum(axis=1),
            coefficients[:, count:],
        )
    reach = np.linalg.solve(np.eye(visits) - slopes, np.broadcast_to(scores[:, None], (studies, visits, 1)))[:, :, 0]
    return (point[:, count:] * scores).sum(axis=1), np.where(
        fitted, np.sqrt((reach**2 * variances).sum(axis=1)), np.inf
    )
