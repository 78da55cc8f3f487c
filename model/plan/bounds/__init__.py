"""What no plan in whole patients can pass, by small linear and integer programs."""
