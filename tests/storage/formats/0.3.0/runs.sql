BEGIN TRANSACTION;
CREATE TABLE calls (
    simulator TEXT NOT NULL, x TEXT NOT NULL, seed INTEGER NOT NULL,
    value REAL, metrics TEXT, failure TEXT NOT NULL, failure_rules TEXT NOT NULL,
    scenario TEXT NOT NULL DEFAULT '', number INTEGER NOT NULL DEFAULT -1,
    actual TEXT,  -- the point at which it was made, if that is not x
    PRIMARY KEY (simulator, x, seed, scenario)
);
CREATE TABLE cells (position INTEGER PRIMARY KEY, cell TEXT NOT NULL, columns TEXT NOT NULL);
INSERT INTO "cells" VALUES(0,'0633e81d334439933743e335e9ea7f5f','{"problem": "rosenbrock", "dim": 2, "variance": 0.01, "budget": 30, "settings": {}, "algorithm": "compass", "case": 0}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('experiment','{"name": "runs", "seed": 0, "replications": 2, "cases": [{"name": "rosenbrock", "options": {"variance": 0.01, "dim": 2}, "maximize": false}], "algorithms": [{"label": "compass", "name": "compass", "options": {"initial_replications": 3, "final_radius": 1e-08, "alpha": 0.2}}]}');
INSERT INTO "meta" VALUES('versions','{"noisyopt": "0.3.0", "python": "3.11.7", "numpy": "2.3.5", "scipy": "1.17.1", "joblib": "1.6.0", "moocore": "0.3.2", "coco-experiment": "2.8.2", "optiprofiler": "2.0.0", "simoptlib": "1.2.4", "optuna": "5.1.0", "torch": "2.13.0+cpu", "PyBADS": "1.5.1", "Py-BOBYQA": "1.5.0", "cma": "4.6.0", "PyNomadBBO": "4.6.0"}');
CREATE TABLE runs (
    cell TEXT NOT NULL, replication INTEGER NOT NULL,
    status TEXT NOT NULL, stop TEXT NOT NULL, message TEXT NOT NULL,
    evaluations INTEGER, failures INTEGER,
    error REAL, start_error REAL, distance REAL, estimate REAL, stderr REAL, solver_seconds REAL,
    x TEXT, details TEXT, trace TEXT,
    PRIMARY KEY (cell, replication)
);
INSERT INTO "runs" VALUES('0633e81d334439933743e335e9ea7f5f',0,'ok','budget','the budget is spent',30,0,1.29999999999999893418e+01,2.41999999999999957376e+01,1.99999999999999955591e-01,1.29999999999999893418e+01,0.0,2.06003900000006900938e-03,'[0.8, 1.0]','{}','{"evaluations": [0, 15, 24, 30], "objective": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999], "iteration": [NaN, 1.0, 2.0, 3.0], "radius": [NaN, 2.0, 2.0, 1.0], "replications": [NaN, 3.0, 3.0, 3.0], "value": [NaN, 13.065417737601761, 13.065417737601761, 13.065417737601761], "x": [[-1.2, 1.0], [0.8, 1.0], [0.8, 1.0], [0.8, 1.0]], "error": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999]}');
INSERT INTO "runs" VALUES('0633e81d334439933743e335e9ea7f5f',1,'ok','budget','the budget is spent',30,0,1.29999999999999893418e+01,2.41999999999999957376e+01,1.99999999999999955591e-01,1.29999999999999893418e+01,0.0,1.619873000000326968e-03,'[0.8, 1.0]','{}','{"evaluations": [0, 15, 24, 30], "objective": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999], "iteration": [NaN, 1.0, 2.0, 3.0], "radius": [NaN, 2.0, 2.0, 1.0], "replications": [NaN, 3.0, 3.0, 3.0], "value": [NaN, 12.94221844526379, 12.94221844526379, 12.94221844526379], "x": [[-1.2, 1.0], [0.8, 1.0], [0.8, 1.0], [0.8, 1.0]], "error": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999]}');
COMMIT;
PRAGMA user_version = 2;
