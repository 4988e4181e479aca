import inspect

import pytest
import scipy.optimize

from noisyopt_cli import minimize


def run(**options):
    options |= {"maxfev": 12, "method": "compass"}
    return scipy.optimize.minimize(lambda x: x @ x, [1.0], method=minimize, options=options)


def test_the_options_of_scipys_methods_are_ignored(caplog):
    solvers = vars(scipy.optimize._minimize).items()
    names = {
        name
        for label, solver in solvers
        if label in ("_minimize_neldermead", "_minimize_bfgs", "_minimize_powell", "_minimize_tnc")
        for name, parameter in inspect.signature(solver).parameters.items()
        if parameter.default is not parameter.empty
    } - {"args", "jac", "callback", "bounds"}
    assert {"xrtol", "initial_simplex"} <= names
    assert run(**dict.fromkeys(names), of_a_later_version=1).x == run().x
    assert "'of_a_later_version' is unknown, and is ignored" in caplog.text


def test_a_slip_in_one_of_our_own_is_still_refused():
    with pytest.raises(ValueError, match="did you mean 'radius'"):
        run(raduis=1)
