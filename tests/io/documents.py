"""A small synthetic file in each JSON format."""

PGLIB = {
    "time_periods": 2,
    "demand": [5.0, 6.5],
    "reserves": [0.0, 1.0],
    "thermal_generators": {
        "a": {
            "must_run": 0,
            "power_output_minimum": 1.0,
            "power_output_maximum": 9.0,
            "ramp_up_limit": 2.0,
            "ramp_down_limit": 3.0,
            "ramp_startup_limit": 4.0,
            "ramp_shutdown_limit": 5.0,
            "time_up_minimum": 1,
            "time_down_minimum": 2,
            "power_output_t0": 0.0,
            "unit_on_t0": 0,
            "time_down_t0": 3,
            "time_up_t0": 0,
            "startup": [{"lag": 2, "cost": 50.0}, {"lag": 4, "cost": 80.0}],
            "piecewise_production": [{"mw": 1.0, "cost": 3.0}, {"mw": 9.0, "cost": 30.0}],
        }
    },
    "renewable_generators": {"w": {"power_output_minimum": [0, 0], "power_output_maximum": [1, 2]}},
}

JULIA = {
    "Parameters": {"Version": "0.4", "Time horizon (h)": 2, "Time step (min)": 15},
    "Generators": {
        "a": {
            "Type": "Thermal",
            "Startup costs ($)": [50.0, 80.0],
            "Startup delays (h)": [2, 4],
            "Minimum downtime (h)": 2,
            "Initial status (h)": -3,
        },
        "plain": {"Initial status (h)": 12},
        "w": {"Type": "Profiled", "Maximum power (MW)": 5.0},
    },
}

EGRET = {
    "system": {"time_period_length_minutes": 15},
    "elements": {
        "generator": {
            "a": {
                "generator_type": "thermal",
                "startup_cost": [[2, 50.0], [4, 80.0]],
                "min_down_time": 2,
                "initial_status": -3,
            },
            "fuelled": {
                "generator_type": "thermal",
                "startup_fuel": [[1, 10.0], [6, 20.0]],
                "fuel_cost": 3.0,
                "non_fuel_startup_cost": 5.0,
                "min_down_time": 1,
                "initial_status": 8,
            },
            "flat": {"generator_type": "thermal", "startup_cost": 7.0, "initial_status": 1},
            "retired": {"generator_type": "thermal", "in_service": False},
            "w": {"generator_type": "renewable"},
        }
    },
}
