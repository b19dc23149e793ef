"""Models with figures that were computed independently of this project."""

CLOSED_SIR = {
    "name": "closed-sir",
    "compartments": {"S": 990, "I": 10, "R": 0},
    "parameters": {"beta": 0.3, "gamma": 0.1},
    "definitions": {"N": "S + I + R", "force": "beta*I/N"},
    "equations": {"S": "-force*S", "I": "force*S - gamma*I", "R": "gamma*I"},
}

HOST_VECTOR = {
    "name": "host-vector",
    "compartments": {"Sh": 990, "Ih": 10, "Rh": 0, "Sv": 5000, "Iv": 0},
    "parameters": {
        "Lh": 0.1,
        "mh": 0.0001,
        "Lv": 500,
        "mv": 0.1,
        "bite": 0.3,
        "ph": 0.4,
        "pv": 0.3,
        "gamma": 0.14,
    },
    "definitions": {"Nh": "Sh + Ih + Rh"},
    "equations": {
        "Sh": "Lh - bite*ph*Sh*Iv/Nh - mh*Sh",
        "Ih": "bite*ph*Sh*Iv/Nh - (gamma + mh)*Ih",
        "Rh": "gamma*Ih - mh*Rh",
        "Sv": "Lv - bite*pv*Sv*Ih/Nh - mv*Sv",
        "Iv": "bite*pv*Sv*Ih/Nh - mv*Iv",
    },
}

LEAKY_VACCINE = {
    "name": "leaky-vaccine",
    "compartments": {"S": 700, "V": 100, "I": 200},
    "parameters": {
        "Lambda": 10,
        "mu": 0.01,
        "beta": 6,
        "gamma": 1,
        "phi": 0.5,
        "theta": 0.01,
        "eps": 0.1,
    },
    "definitions": {"N": "S + V + I"},
    "equations": {
        "S": "Lambda - beta*S*I/N - (mu + phi)*S + gamma*I + theta*V",
        "V": "phi*S - eps*beta*V*I/N - (mu + theta)*V",
        "I": "beta*(S + eps*V)*I/N - (mu + gamma)*I",
    },
}

PSEAIQHRCD = {
    "name": "pseaiqhrcd",
    "time_unit": "week",
    "compartments": {
        "P": 19000,
        "S": 700,
        "E": 600,
        "A": 500,
        "I": 400,
        "Q": 280,
        "H": 8000,
        "R": 500,
        "C": 1000,
        "D": 300,
    },
    "parameters": {
        "pi": 125,
        "mu": 0.02,
        "beta": 0.6,
        "varphi": 0.064,
        "alpha": 0.036,
        "gamma": 0.01,
        "eta": 0.063,
        "rho": 0.015,
        "delta": 0.0456,
        "phi": 0.05,
        "tau": 0.04,
        "psi": 0.23,
        "theta": 0.0023,
        "p": 0.2,
        "q": 1.001,
        "omega": 0.045,
    },
    "definitions": {"N": "P + S + E + A + I + Q + H + R + C + D", "lambda": "beta*(I + q*A)/N"},
    "equations": {
        "P": "pi - (mu + delta)*P",
        "S": "delta*P + theta*R - (mu + lambda)*S",
        "E": "lambda*S - (mu + eta)*E",
        "A": "(1 - p)*eta*E - (mu + gamma + psi)*A",
        "I": "p*eta*E + psi*A - (mu + varphi)*I",
        "Q": "gamma*A + varphi*I - (mu + alpha)*Q",
        "H": "(1 - p)*alpha*Q - (mu + omega + phi)*H",
        "R": "alpha*p*Q + phi*H + rho*C - (mu + theta)*R",
        "C": "omega*H - (mu + rho + tau)*C",
        "D": "tau*C - mu*D",
    },
}

SEIHR = {
    "name": "seihr",
    "compartments": {"S": 600, "E": 200, "I": 100, "H": 60, "R": 40},
    "parameters": {
        "Lambda": 100,
        "beta": 0.25,
        "alpha": 0.022,
        "lambda": 0.024,
        "gamma": 0.015,
        "mu": 0.065,
        "delta1": 0.001,
        "delta2": 0.004,
        "theta": 0.001,
        "N": 1000,
    },
    "equations": {
        "S": "Lambda - beta*S*E/N - mu*S",
        "E": "beta*S*E/N - (mu + alpha + theta)*E",
        "I": "alpha*E - (mu + lambda + delta1)*I",
        "H": "lambda*I - (mu + gamma + delta2)*H",
        "R": "gamma*H + theta*E - mu*R",
    },
}

SEIIHR = {
    "name": "seiihr",
    "compartments": {"S": 206011565, "E": 28074, "IA": 21000, "IS": 17000, "H": 10943, "R": 43998},
    "parameters": {
        "Lambda": 0.037269,
        "delta": 0.003521,
        "sigma": 0.7,
        "mu": 3.4e-05,
        "gamma": 0.196078,
        "p": 0.5,
        "phi": 0.08,
        "chi": 0.151725,
        "xi": 0.03521,
        "psi": 0.1,
        "eta": 0.073,
        "zeta": 0.04255,
        "c1": 0.4,
        "c2": 0.2,
    },
    "definitions": {"N": "S + E + IA + IS + H + R", "force": "chi*(IA + c1*IS + c2*H)/N"},
    "equations": {
        "S": "Lambda + delta*R - ((1 - sigma)*force + mu)*S",
        "E": "(1 - sigma)*force*S - (gamma + phi + xi + mu)*E",
        "IA": "p*gamma*E - (psi + phi + xi + eta + mu)*IA",
        "IS": "(1 - p)*gamma*E + psi*IA - (phi + xi + eta + mu)*IS",
        "H": "phi*(IA + IS + E) - (zeta + eta + mu)*H",
        "R": "xi*(E + IA + IS) + zeta*H - (delta + mu)*R",
    },
}

SEQIR = {
    "name": "seqir",
    "compartments": {"S": 999990, "E": 10, "Q": 0, "I": 0, "R": 0},
    "parameters": {
        "Pi": 40,
        "mu": 4e-05,
        "psi_se": 0.2,
        "psi_si": 0.35,
        "alpha": 0.1,
        "gamma": 0.15,
        "phi": 0.08,
        "theta": 0.07,
        "sigma": 0.1,
        "delta": 0.005,
        "rho": 0.005,
    },
    "definitions": {"N": "S + E + Q + I + R"},
    "equations": {
        "S": "Pi - (psi_se*E + psi_si*I)*S/N - mu*S + rho*R",
        "E": "(psi_se*E + psi_si*I)*S/N - (alpha + gamma + mu)*E",
        "Q": "alpha*E - (mu + phi + theta)*Q",
        "I": "gamma*E + phi*Q - (delta + mu + sigma)*I",
        "R": "theta*Q + sigma*I - (mu + rho)*R",
    },
}

STAGED_WANING = {
    "name": "staged-waning",
    "compartments": {"S": 990, "I": 10, "R1": 0, "R2": 0, "R3": 0, "R4": 0, "R5": 0},
    "parameters": {"Lambda": 0.1, "mu": 0.0001, "beta": 1.4, "gamma": 1, "omega": 0.1},
    "definitions": {"N": "S + I + R1 + R2 + R3 + R4 + R5"},
    "equations": {
        "S": "Lambda - beta*S*I/N - mu*S + omega*R5",
        "I": "beta*S*I/N - (gamma + mu)*I",
        "R1": "gamma*I - (omega + mu)*R1",
        "R2": "omega*R1 - (omega + mu)*R2",
        "R3": "omega*R2 - (omega + mu)*R3",
        "R4": "omega*R3 - (omega + mu)*R4",
        "R5": "omega*R4 - (omega + mu)*R5",
    },
}

TWO_STRAIN = {
    "name": "two-strain",
    "compartments": {"S": 980, "I1": 10, "I2": 10, "R": 0},
    "parameters": {
        "Lambda": 10,
        "mu": 0.01,
        "beta1": 0.3,
        "beta2": 0.5,
        "gamma1": 0.1,
        "gamma2": 0.25,
    },
    "definitions": {"N": "S + I1 + I2 + R"},
    "equations": {
        "S": "Lambda - (beta1*I1 + beta2*I2)*S/N - mu*S",
        "I1": "beta1*I1*S/N - (gamma1 + mu)*I1",
        "I2": "beta2*I2*S/N - (gamma2 + mu)*I2",
        "R": "gamma1*I1 + gamma2*I2 - mu*R",
    },
}

CASES = {
    "closed-sir": {
        "model": CLOSED_SIR,
        "parameters": {},
        "expected": {
            "r0": 3.0,
            "disease_free": {"S": 1000.0, "I": 0.0, "R": 0.0},
            "sensitivity": {"beta": 1.0, "gamma": -1.0},
            "simulation": {
                "end": 160,
                "final": {"S": 58.7997407084013, "I": 0.011093306650263274, "R": 941.1891659849483},
            },
        },
    },
    "host-vector": {
        "model": HOST_VECTOR,
        "parameters": {},
        "expected": {
            "r0": 1.9632599730110656,
            "disease_free": {"Sh": 1000.0, "Ih": 0.0, "Rh": 0.0, "Sv": 5000.0, "Iv": 0.0},
            "sensitivity": {
                "Lh": -0.5,
                "mh": 0.4996431,
                "Lv": 0.5,
                "mv": -1.0,
                "bite": 1.0,
                "ph": 0.5,
                "pv": 0.5,
                "gamma": -0.4996431,
            },
            "simulation": {
                "end": 200,
                "final": {
                    "Sh": 43.876259536179475,
                    "Ih": 0.004848945682169479,
                    "Rh": 956.1188915181384,
                    "Sv": 4999.932070699155,
                    "Iv": 0.06792930084631224,
                },
            },
            "endemic": [
                {
                    "state": {
                        "Sh": 259.56784980281077,
                        "Ih": 0.5285026054226903,
                        "Rh": 739.903647591767,
                        "Sv": 4997.622868963549,
                        "Iv": 2.3771310364505305,
                    },
                    "stable": True,
                }
            ],
            "bifurcation": {
                "parameter": "ph",
                "critical_value": 0.10377777777777775,
                "a": -0.39281238000010427,
                "b": 1.3500000000000227,
                "direction": "forward",
            },
        },
    },
    "leaky-vaccine": {
        "model": LEAKY_VACCINE,
        "parameters": {},
        "expected": {
            "r0": 0.7996953541507997,
            "disease_free": {"S": 38.46153846153846, "V": 961.5384615384614, "I": 0.0},
            "sensitivity": {
                "Lambda": 0.0,
                "mu": 0.1137254,
                "beta": 1.0,
                "gamma": -0.990099,
                "phi": -0.2472527,
                "theta": 0.1236264,
                "eps": 0.7142857,
            },
            "simulation": {
                "end": 100,
                "final": {"S": 150.53491874516175, "V": 177.984145881721, "I": 671.480935373113},
            },
            "endemic": [
                {
                    "state": {
                        "S": 80.76137755113527,
                        "V": 875.7195578219851,
                        "I": 43.519064626884216,
                    },
                    "stable": False,
                },
                {
                    "state": {
                        "S": 150.5349187451633,
                        "V": 177.98414588172378,
                        "I": 671.4809353731272,
                    },
                    "stable": True,
                },
            ],
            "bifurcation": {
                "parameter": "beta",
                "critical_value": 7.502857142857144,
                "a": 0.016716530612244797,
                "b": 0.1346153846153838,
                "direction": "backward",
            },
        },
    },
    "pseaiqhrcd": {
        "model": PSEAIQHRCD,
        "parameters": {},
        "expected": {
            "r0": 4.395897104364926,
            "disease_free": {
                "P": 1905.4878048780486,
                "S": 4344.512195121951,
                "E": 0.0,
                "A": 0.0,
                "I": 0.0,
                "Q": 0.0,
                "H": 0.0,
                "R": 0.0,
                "C": 0.0,
                "D": 0.0,
            },
            "sensitivity": {
                "pi": 0.0,
                "mu": -0.794859,
                "beta": 1.0,
                "varphi": -0.5929079,
                "alpha": 0.0,
                "gamma": -0.0318667,
                "eta": 0.2409639,
                "rho": 0.0,
                "delta": 0.304878,
                "phi": 0.0,
                "tau": 0.0,
                "psi": -0.1262083,
                "theta": 0.0,
                "p": -0.0356676,
                "q": 0.2218084,
                "omega": 0.0,
            },
            "simulation": {
                "end": 100,
                "final": {
                    "P": 1929.6916804204711,
                    "S": 954.1686281169673,
                    "E": 990.9669854337532,
                    "A": 205.69324694689345,
                    "I": 931.2340169944501,
                    "Q": 1432.8844744166324,
                    "H": 387.5443039387379,
                    "R": 1788.3191069746588,
                    "C": 238.98391902778718,
                    "D": 777.9557771420634,
                },
            },
            "endemic": [
                {
                    "state": {
                        "P": 1905.4878048780486,
                        "S": 988.3107115514713,
                        "E": 827.077196598391,
                        "A": 160.32573349445732,
                        "I": 563.0487069150583,
                        "Q": 672.1138317412199,
                        "H": 168.3206813404103,
                        "R": 662.3381070682067,
                        "C": 100.99240880424637,
                        "D": 201.9848176084926,
                    },
                    "stable": True,
                }
            ],
            "bifurcation": {
                "parameter": "beta",
                "critical_value": 0.1364909109005821,
                "a": -0.00015504902707782911,
                "b": 0.6080990994371482,
                "direction": "forward",
            },
        },
    },
    "seihr-disease-free": {
        "model": SEIHR,
        "parameters": {"beta": 0.025},
        "expected": {
            "r0": 0.4370629370629371,
            "disease_free": {"S": 1538.4615384615383, "E": 0.0, "I": 0.0, "H": 0.0, "R": 0.0},
            "sensitivity": {
                "Lambda": 1.0,
                "beta": 1.0,
                "alpha": -0.25,
                "lambda": 0.0,
                "gamma": 0.0,
                "mu": -1.7386364,
                "delta1": 0.0,
                "delta2": 0.0,
                "theta": -0.0113636,
                "N": -1.0,
            },
            "simulation": {
                "end": 600,
                "final": {
                    "S": 1538.4615384614972,
                    "E": 1.6629196161745843e-11,
                    "I": 9.041730232824767e-12,
                    "H": 6.296919312279393e-12,
                    "R": 7.184860594352608e-12,
                },
            },
            "endemic": [],
            "bifurcation": {
                "parameter": "beta",
                "critical_value": 0.0572,
                "a": -0.00015488,
                "b": 1.5384615384615383,
                "direction": "forward",
            },
        },
    },
    "seihr": {
        "model": SEIHR,
        "parameters": {},
        "expected": {
            "r0": 4.370629370629371,
            "disease_free": {"S": 1538.4615384615383, "E": 0.0, "I": 0.0, "H": 0.0, "R": 0.0},
            "sensitivity": {
                "Lambda": 1.0,
                "beta": 1.0,
                "alpha": -0.25,
                "lambda": 0.0,
                "gamma": 0.0,
                "mu": -1.7386364,
                "delta1": 0.0,
                "delta2": 0.0,
                "theta": -0.0113636,
                "N": -1.0,
            },
            "simulation": {
                "end": 600,
                "final": {
                    "S": 351.999999999998,
                    "E": 876.3636363636392,
                    "I": 214.2222222222215,
                    "H": 61.20634920634934,
                    "R": 27.607059607059558,
                },
            },
            "endemic": [
                {
                    "state": {
                        "S": 351.9999999999999,
                        "E": 876.3636363636364,
                        "I": 214.22222222222229,
                        "H": 61.20634920634922,
                        "R": 27.607059607059604,
                    },
                    "stable": True,
                }
            ],
            "bifurcation": {
                "parameter": "beta",
                "critical_value": 0.0572,
                "a": -0.00015488,
                "b": 1.5384615384615383,
                "direction": "forward",
            },
        },
    },
    "seiihr-endemic": {
        "model": SEIIHR,
        "parameters": {"chi": 0.6, "sigma": 0.2},
        "expected": {
            "r0": 1.3927762298152855,
            "disease_free": {
                "S": 1096.1470588235293,
                "E": 0.0,
                "IA": 0.0,
                "IS": 0.0,
                "H": 0.0,
                "R": 0.0,
            },
            "sensitivity": {
                "Lambda": 0.0,
                "delta": 0.0,
                "sigma": -0.25,
                "mu": -0.00034,
                "gamma": 0.2169361,
                "p": 0.2259123,
                "phi": -0.2706596,
                "chi": 1.0,
                "xi": -0.2568204,
                "psi": -0.0783754,
                "eta": -0.4955684,
                "zeta": -0.1151724,
                "c1": 0.310622,
                "c2": 0.3128574,
            },
            "simulation": {
                "end": 50,
                "final": {
                    "S": 204024881.03206858,
                    "E": 208502.73732601295,
                    "IA": 62996.47275656714,
                    "IS": 119099.53382822777,
                    "H": 205645.9060669523,
                    "R": 518963.6250548127,
                },
            },
            "endemic": [
                {
                    "state": {
                        "S": 20.921248070526776,
                        "E": 0.20245400869226127,
                        "IA": 0.0688596763789727,
                        "IS": 0.14201969888059046,
                        "H": 0.28608346065325607,
                        "R": 7.517952095566744,
                    },
                    "stable": True,
                }
            ],
            "bifurcation": {
                "parameter": "chi",
                "critical_value": 0.4307942562170048,
                "a": -0.023055651043759413,
                "b": 0.7226698023642567,
                "direction": "forward",
            },
        },
    },
    "seiihr": {
        "model": SEIIHR,
        "parameters": {},
        "expected": {
            "r0": 0.13207435841795265,
            "disease_free": {
                "S": 1096.1470588235293,
                "E": 0.0,
                "IA": 0.0,
                "IS": 0.0,
                "H": 0.0,
                "R": 0.0,
            },
            "sensitivity": {
                "Lambda": 0.0,
                "delta": 0.0,
                "sigma": -2.3333333,
                "mu": -0.00034,
                "gamma": 0.2169361,
                "p": 0.2259123,
                "phi": -0.2706596,
                "chi": 1.0,
                "xi": -0.2568204,
                "psi": -0.0783754,
                "eta": -0.4955684,
                "zeta": -0.1151724,
                "c1": 0.310622,
                "c2": 0.3128574,
            },
            "simulation": {
                "end": 50,
                "final": {
                    "S": 205659997.56233442,
                    "E": 33.88021914669401,
                    "IA": 17.91670933459566,
                    "IS": 65.28535955404345,
                    "H": 560.5003167774505,
                    "R": 66688.06494957359,
                },
            },
            "endemic": [],
            "bifurcation": {
                "parameter": "chi",
                "critical_value": 1.1487846832453457,
                "a": -0.023055651043759243,
                "b": 0.27100117588659656,
                "direction": "forward",
            },
        },
    },
    "seqir": {
        "model": SEQIR,
        "parameters": {},
        "expected": {
            "r0": 3.5093277008634596,
            "disease_free": {"S": 999999.9999999999, "E": 0.0, "Q": 0.0, "I": 0.0, "R": 0.0},
            "sensitivity": {
                "Pi": 0.0,
                "mu": -0.000508,
                "psi_se": 0.2279274,
                "psi_si": 0.7720726,
                "alpha": -0.197465,
                "gamma": -0.0303024,
                "phi": 0.0945153,
                "theta": -0.0944613,
                "sigma": -0.7350272,
                "delta": -0.0367514,
                "rho": 0.0,
            },
            "simulation": {
                "end": 365,
                "final": {
                    "S": 249371.81536953393,
                    "E": 10170.56806764841,
                    "Q": 7012.151093463792,
                    "I": 21092.874471617095,
                    "R": 648193.6426449661,
                },
            },
            "endemic": [
                {
                    "state": {
                        "S": 65135.13998223997,
                        "E": 3188.284543049009,
                        "Q": 2124.956373666364,
                        "I": 6171.355591685651,
                        "R": 151960.81454865303,
                    },
                    "stable": True,
                }
            ],
            "bifurcation": {
                "parameter": "psi_si",
                "critical_value": 0.025851979547105487,
                "a": -2.5636288122278633e-05,
                "b": 1.9356351380682946,
                "direction": "forward",
            },
        },
    },
    "staged-waning": {
        "model": STAGED_WANING,
        "parameters": {},
        "expected": {
            "r0": 1.3998600139986,
            "disease_free": {
                "S": 1000.0,
                "I": 0.0,
                "R1": 0.0,
                "R2": 0.0,
                "R3": 0.0,
                "R4": 0.0,
                "R5": 0.0,
            },
            "sensitivity": {
                "Lambda": 0.0,
                "mu": -0.0001,
                "beta": 1.0,
                "gamma": -0.9999,
                "omega": 0.0,
            },
            "simulation": {
                "end": 100,
                "final": {
                    "S": 705.9087865556892,
                    "I": 35.656738914984224,
                    "R1": 158.327701313159,
                    "R2": 53.405400252958756,
                    "R3": 17.805711177678965,
                    "R4": 11.427065595553294,
                    "R5": 17.468596189977205,
                },
            },
            "endemic": [
                {
                    "state": {
                        "S": 714.3571428571947,
                        "I": 5.617323402256588,
                        "R1": 56.117116905660204,
                        "R2": 56.06105584981039,
                        "R3": 56.00505079901137,
                        "R4": 55.949101697314056,
                        "R5": 55.89320848882522,
                    },
                    "stable": False,
                }
            ],
            "bifurcation": {
                "parameter": "beta",
                "critical_value": 1.0001,
                "a": -0.10171086867237383,
                "b": 0.9999999999999781,
                "direction": "forward",
            },
        },
    },
    "two-strain": {
        "model": TWO_STRAIN,
        "parameters": {},
        "expected": {
            "r0": 2.7272727272727275,
            "disease_free": {"S": 1000.0, "I1": 0.0, "I2": 0.0, "R": 0.0},
            "sensitivity": {
                "Lambda": 0.0,
                "mu": -0.0909091,
                "beta1": 1.0,
                "beta2": 0.0,
                "gamma1": -0.9090909,
                "gamma2": 0.0,
            },
            "simulation": {
                "end": 300,
                "final": {
                    "S": 367.9916114423944,
                    "I1": 58.772634590566376,
                    "I2": 1.9641991336058706e-08,
                    "R": 573.2357539473973,
                },
            },
        },
    },
}


def _pasted(model, equations):
    return {key: value for key, value in model.items() if key != "definitions"} | {
        "equations": equations
    }


PASTED = {
    "seiihr": _pasted(
        SEIIHR,
        """
        N = S + E + IA + IS + H + R
        dS/dt = Λ + δR − (1 − σ)χS(I_A + c₁I_S + c₂H)/N − μS,
        dE/dt = (1 − σ)χS(I_A + c₁I_S + c₂H)/N − (γ + φ + ξ + μ)E,
        dI_A/dt = pγE − (ψ + φ + ξ + η + μ)I_A,
        dI_S/dt = (1 − p)γE + ψI_A − (φ + ξ + η + μ)I_S,
        dH/dt = φ(I_A + I_S + E) − (ζ + η + μ)H,
        dR/dt = ξ(E + I_A + I_S) + ζH − (δ + μ)R.
        """,
    ),
    "seqir": _pasted(
        SEQIR,
        """
        S′ = Π − (ψ_se E + ψ_si I)S/N − µS + ρR
        E′ = (ψ_se E + ψ_si I)S/N − (α + γ + µ)E
        Q′ = αE − (µ + φ + θ)Q
        I′ = γE + φQ − (δ + µ + σ)I
        R′ = θQ + σI − (µ + ρ)R
        N = S + E + Q + I + R
        """,
    ),
    "seihr": _pasted(
        SEIHR,
        """
        dS(t)/dt = Λ − βS(t)E(t)/N − μS(t)          (1)
        dE(t)/dt = βS(t)E(t)/N − (μ + α + θ)E(t)    (2)
        dI(t)/dt = αE(t) − (μ + λ + δ1)I(t)         (3)
        dH(t)/dt = λI(t) − (μ + γ + δ2)H(t)         (4)
        dR(t)/dt = γH(t) + θE(t) − μR(t)            (5)
        """,
    ),
    "pseaiqhrcd": _pasted(
        PSEAIQHRCD,
        """
        N = P + S + E + A + I + Q + H + R + C + D
        λ = β(I + qA)/N
        dP/dt = π − (μ + δ)P
        dS/dt = δP + θR − (μ + λ)S
        dE/dt = λS − (μ + η)E
        dA/dt = (1 − p)ηE − (μ + γ + ψ)A
        dI/dt = pηE + ψA − (μ + ϕ)I
        dQ/dt = γA + ϕI − (μ + α)Q
        dH/dt = (1 − p)αQ − (μ + ω + φ)H
        dR/dt = αpQ + φH + ρC − (μ + θ)R
        dC/dt = ωH − (μ + ρ + τ)C
        dD/dt = τC − μD
        """,
    ),
}
