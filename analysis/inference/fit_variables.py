"""The variables of a fit's result, with their long names."""

OF_PARAMETERS = {
    "": "fitted {}",
    "_err": "total error of {}",
    "_err_stat": "part of the error of {} that is statistical",
    "_err_model": "part of the error of {} that is the model's",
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
OTHERS = {
    "delta": "measured Delta",
    "delta_err": "standard error of the measured Delta",
    "delta_theory": "Delta of the expansion",
    "delta_fit": "Delta of the fit",
    "delta_model_err": "size of the model error in Delta",
    "used": "whether the point is in the fit",
    "s": "coefficient s_m^(n) that follows from the fit",
    "s_err": "total error of s_m^(n)",
    "s_theory": "s_m^(n) in theory",
    "correlation": "correlation of the free parameters",
    "notes": "what to know before quoting the fit",
}
