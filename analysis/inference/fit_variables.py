"""The variables of a fit's result, with their long names."""

OF_PARAMETERS = {
    "": "fitted {}",
    "_err": "total error of {}",
    "_err_stat": "scatter of {} between seeds",
    "_err_model": "error of {} that all seeds share, its bias included",
    "_bias": "how far the series' {} is expected to lie above theory",
    "_stat_only": "{} fitted with statistical errors alone",
    "_stat_only_err": "error of {} fitted with statistical errors alone",
    "_spread_orders": "range of {} over neighbouring orders",
    "_spread_windows": "range of {} over narrower windows of N",
    "_theory": "{} in theory",
}
OF_FIT = {
    "chi2": "chi-squared with the model error",
    "chi2_stat_only": "chi-squared of the fit with statistical errors alone",
    "dof": "degrees of freedom",
    "Q": "chance of a larger chi2",
    "condition": "condition number of the scaled Jacobian",
}
OF_FINITE_FIT = {
    "A_finite": "A fitted with the finite-t curve",
    "A_finite_err": "total error of A_finite",
    "A_finite_err_stat": "scatter of A_finite between seeds",
    "A_finite_pull": "distance of A_finite from theory, in units of its error",
    "A_theory": "A in theory",
    "chi2_finite": "chi-squared of the finite-t fit",
    "dof_finite": "degrees of freedom of the finite-t fit",
}
OTHERS = {
    "delta": "measured Delta",
    "delta_err": "standard error of the measured Delta",
    "delta_theory": "Delta of the expansion",
    "delta_fit": "Delta of the series' fit",
    "delta_model_err": "size of the model error in Delta",
    "delta_finite": "Delta of the finite-t fit",
    "used": "whether the point is in the series' fit",
    "used_finite": "whether the point is in the finite-t fit",
    "s": "coefficient s_m^(n) that follows from the fit",
    "s_err": "total error of s_m^(n)",
    "s_theory": "s_m^(n) in theory",
    "correlation": "correlation of the free parameters",
    "notes": "what to know before quoting the fit",
}
