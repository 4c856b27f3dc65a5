"""The first- and second-order reliability methods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsadata._options import check_fraction, check_integer
from gsadata._warnings import GsaWarning, listing, warn
from gsadata.laws.marginals import quantiles
from gsadata.laws.response import Response
from gsadata.laws.standard import StandardSpace
from gsadata.numerics.arrays import Floats
from gsadata.reliability import sorm
from gsadata.reliability.design_point import Surface
from gsadata.reliability.parameters import beta_derivatives
from gsadata.tables.events import Event
from gsadata.tables.labels import labels


@dataclass(frozen=True)
class FormResult:
    """What `form` finds.

    Attributes
    ----------
    beta : float
        The distance from the origin of the standard space to the event; negative if the origin is in it.
    probability : float
        The first-order probability of the event.
    design_point, standard_point : Series
        The likeliest point of the threshold, in the inputs' units and in the standard space.
    importance : DataFrame
        ``classical`` is the squared direction cosine in the standard space; for dependent inputs it depends
        on their order. ``elliptical`` is the same before the inputs are decorrelated, and does not.
    sorm : Series
        The second-order probabilities ``breitung``, ``hohenbichler`` and ``tvedt``. One whose formula does not
        apply is NaN; under a Student copula only Breitung's applies.
    curvatures : ndarray
        The principal curvatures of the threshold at the design point.
    sensitivities : DataFrame
        By input and scipy parameter: its ``value``, and the derivatives of ``beta`` and ``probability``.
    n_runs : int
        The number of rows on which the model was run.
    """

    beta: float
    probability: float
    design_point: pd.Series
    standard_point: pd.Series
    importance: pd.DataFrame
    sorm: pd.Series
    curvatures: Floats
    sensitivities: pd.DataFrame
    n_runs: int

    def __repr__(self) -> str:
        second = ", ".join(f"{name} {value:.4g}" for name, value in self.sorm.items())
        table = self.importance.assign(design_point=self.design_point)
        return f"FORM: beta {self.beta:.5g}, probability {self.probability:.4g}\nSORM: {second}\n{table}"

    def plot(self, ax: Any = None) -> Any:
        """Draw the importance factors on `ax`, or on a new figure, and return the matplotlib Axes."""
        from gsadata.plots.indices import plot_indices

        return plot_indices(self.importance, list(self.importance), ax)


def form(model: Any, law: Any, event: str, *, n_starts: int = 4, max_iter: int = 100, step: float = 1e-3) -> FormResult:
    """Approximate an event by the half-space beyond its likeliest point, and correct for its curvature.

    The inputs are mapped to a spherical standard space, by Nataf's transform for a Gaussian or Student copula
    and by Rosenblatt's otherwise. The design point is the point of the threshold nearest to the origin, at a
    distance β, and the probability is that of a coordinate exceeding β. This assumes a smooth model and one
    region of failure, and comes with no error bound. For d inputs each iteration costs 2d + 1 runs, and the
    curvatures about d².

    Parameters
    ----------
    model : callable or fitted regressor
        A smooth function from a DataFrame of inputs to one value a row.
    law : JointLaw or frozen multivariate normal
        Its marginals must be continuous.
    event : str
        A threshold, such as ``"> 0.066"``.
    n_starts : int
        The number of searches. The first starts at the origin; the others look for a nearer design point,
        and for a second region of failure, which raises a warning.
    max_iter : int
        The most iterations of each stage of a search.
    step : float
        The step of the central differences, in standard units. Raise it for a model with numerical noise.

    Returns
    -------
    FormResult
        ``beta``, ``probability``, ``design_point``, ``importance``, ``sorm``, ``sensitivities`` and ``plot()``.

    Raises
    ------
    ValueError
        If no search converges.

    Notes
    -----
    A regressor that was fitted on a DataFrame gets its columns by name; one fitted on an array gets them in the law's
    order. ``n_starts=1`` saves runs. In ``sensitivities``, the parameters are scipy's shapes, ``loc`` and ``scale``;
    a random variable such as ``stats.Normal()`` gets no row.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: the two kinds of importance
    factor, and the sensitivities.

    OpenTURNS' documentation, theory page "sorm_approximation": the three second-order formulas.

    Examples
    --------
    >>> from scipy import stats
    >>> result = form(lambda X: X.load - X.strength, {"load": stats.norm(5, 3), "strength": stats.norm(20, 4)}, "> 0")
    >>> round(result.beta, 6), result.importance.classical.round(6).tolist()
    (3.0, [0.36, 0.64])
    """
    parsed, response = Event.parse(event), Response.of(model, law)
    if parsed.is_quantile:
        raise ValueError(f"form needs a threshold in the output's units, not the quantile in event={event!r}.")
    check_integer("n_starts", n_starts, 1)
    check_integer("max_iter", max_iter, 1)
    check_fraction("step", step)
    law = response.law
    law.refuse_discrete(np.ones(len(law.names), dtype=bool), "form needs continuous marginals")
    space, sign = StandardSpace(law), 1 if parsed.is_upper else -1
    surface = Surface(lambda U: -sign * response(space.to_inputs(U)), -sign * parsed.threshold, step)

    u = _design_point(surface, space, n_starts, max_iter)
    gradient = surface.gradient(u)
    alpha = -gradient / np.hypot.reduce(np.abs(gradient))
    beta, curvatures = float(alpha @ u), surface.curvatures(u)
    if beta * surface.value(0 * u) < 0 and abs(beta) > 1e-3:
        raise ValueError("The search for the design point did not converge: it passed a nearer one; raise n_starts.")
    if np.any(1 + beta * curvatures < -0.02):
        raise ValueError("The search for the design point did not converge: it ended at a saddle; raise n_starts.")
    second = pd.Series(sorm.second_order(beta, curvatures, space.axis, space.is_student), sorm.NAMES, name="sorm")
    if failed := [name for name in sorm.NAMES[: 1 if space.is_student else None] if np.isnan(second[name])]:
        cause = "has a corner or noise" if np.isnan(curvatures).any() else "is too curved"
        warn(
            GsaWarning(
                f"The threshold {cause} at the design point, so {listing(failed)} cannot be computed and the "
                "first-order probability is doubtful; check it with designs.importance and exceedance."
            )
        )

    # At β = 0 the design point has no direction, but the points just beyond it have.
    correlated = quantiles(space.axis, space.to_scores((u if abs(beta) > 1e-4 else 1e-4 * alpha)[None]))[0]
    inputs = labels(law.names)
    sensitivities = pd.DataFrame(beta_derivatives(space, u, alpha), columns=["input", "parameter", "value", "beta"])
    sensitivities["probability"] = -space.axis.pdf(beta) * sensitivities["beta"]
    return FormResult(
        beta,
        float(space.axis.sf(beta)),
        pd.Series(space.to_inputs(u[None])[0], inputs, name="design_point"),
        pd.Series(u, inputs, name="standard_point"),
        pd.DataFrame({"classical": alpha**2, "elliptical": correlated**2 / (correlated @ correlated)}, inputs),
        second,
        curvatures,
        sensitivities.set_index(["input", "parameter"]),
        response.calls,
    )


def _design_point(surface: Surface, space: StandardSpace, n_starts: int, max_iter: int) -> Floats:
    """The nearest of the points that the searches find."""
    d, rng = len(space.law.names), np.random.default_rng(0)
    surface.gradient(np.zeros(d))  # A model or law that fails at the very centre reports its own error.
    found: list[Floats] = []
    failures, mirrored = [], np.inf
    for k in range(n_starts):
        start = rng.standard_normal(d) * (k > 0)
        if found:  # Look across the origin from each new best point, and otherwise as far out in any direction.
            best = min(found, key=lambda u: u @ u)
            radius = float(np.linalg.norm(best))
            start *= radius / np.linalg.norm(start)
            if radius < 0.99 * mirrored:
                start, mirrored = 0.1 * start - best, radius
        try:
            found.append(surface.nearest(start, max_iter))
        except ValueError as error:  # A search may also stray to where the model has no finite value.
            failures.append(str(error).rstrip("."))
    if not found:
        raise ValueError(
            f"The search for the design point did not converge ({failures[0]}); check that the model is smooth "
            "and can reach the threshold, raise max_iter, or use designs.importance."
        )
    best = min(found, key=lambda u: u @ u)
    beta = float(np.linalg.norm(best))
    rivals = [np.linalg.norm(u) for u in found if np.linalg.norm(u - best) > 0.1 * max(beta, 1)]
    if rivals and space.axis.sf(min(rivals)) > 0.05 * space.axis.sf(beta):
        warn(
            GsaWarning(
                f"The event has several design points, at distances {beta:.4g} and {min(rivals):.4g}; the results "
                "describe the first alone, so check the probability with designs.importance and exceedance."
            )
        )
    return best
