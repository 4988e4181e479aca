BEGIN TRANSACTION;
CREATE TABLE calls (
    simulator TEXT NOT NULL, x TEXT NOT NULL, seed INTEGER NOT NULL,
    value REAL, metrics TEXT, failure TEXT NOT NULL, failure_rules TEXT NOT NULL,
    PRIMARY KEY (simulator, x, seed)
);
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 1.0]',1327867785,2.42301115063014975707e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 1.0]',254976530,2.4081865424687478594e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 1.0]',206813,2.38271482605063589232e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',1741293461,1.30881043843718316568e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',553648259,1.29349896118612104343e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',2057991344,1.31731592165722375396e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 3.0]',1879471998,2.48315130860311825242e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 3.0]',1824693098,2.48303510018691554251e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 3.0]',2108501008,2.48409349027006840057e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-3.2, 1.0]',883073281,8.5553775574309111106e+03,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-3.2, 1.0]',891849629,8555.37860674968,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-3.2, 1.0]',999498098,8.55539132310167769936e+03,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, -1.0]',1518906816,6.00254550274537223251e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, -1.0]',1087228749,6.00201574312583261425e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, -1.0]',1764229860,6.00292122512401647325e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[2.8, 1.0]',1485276997,4.68185004929734805041e+03,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[2.8, 1.0]',1021286246,4.68179387334581679179e+03,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[2.8, 1.0]',955873000,4.68178619818886727465e+03,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 3.0]',1352065960,5.57033080676778126873e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 3.0]',1915024475,5.57123590339570910149e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 3.0]',221825891,556.873700634508,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, -1.0]',1240804393,2.69019625464687578636e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, -1.0]',1370427246,2.69035353129921645637e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, -1.0]',517082118,2.68929622073685720812e+02,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',1655866118,1.30742384343032274078e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',2105927406,1.32067338537098049049e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',2087937702,13.1915282525935,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 1.0]',1002005057,2.41916167905237529107e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[-1.2, 1.0]',1706967396,2.42823431371366211801e+01,'null','','{}');
INSERT INTO "calls" VALUES('cf13539caf7a41bb622bdff72169a523','[0.8, 1.0]',1869566832,1.31129160332902525707e+01,'null','','{}');
CREATE TABLE cells (position INTEGER PRIMARY KEY, cell TEXT NOT NULL, columns TEXT NOT NULL);
INSERT INTO "cells" VALUES(0,'0633e81d334439933743e335e9ea7f5f','{"problem": "rosenbrock", "dim": 2, "variance": 0.01, "budget": 30, "settings": {}, "algorithm": "compass", "case": 0}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('experiment','{"name": "stored", "seed": 0, "replications": 2, "cases": [{"name": "rosenbrock", "options": {"variance": 0.01, "dim": 2}, "maximize": false}], "algorithms": [{"label": "compass", "name": "compass", "options": {"initial_replications": 3, "final_radius": 1e-08, "alpha": 0.2}}]}');
INSERT INTO "meta" VALUES('simulator','"cf13539caf7a41bb622bdff72169a523"');
INSERT INTO "meta" VALUES('job','"bf041267920b5c97d1fbea43ace09042"');
INSERT INTO "meta" VALUES('versions','{"noisyopt": "0.1.0", "python": "3.11.7", "numpy": "2.3.5", "scipy": "1.17.1", "joblib": "1.6.0", "PyBADS": "1.5.1", "Py-BOBYQA": "1.5.0", "cma": "4.6.0", "PyNomadBBO": "4.6.0", "simoptlib": "1.2.4"}');
INSERT INTO "meta" VALUES('outcome','{"command": "minimize", "algorithm": "compass", "maximize": false, "variables": {"x[0]": 0.8, "x[1]": 1.0}, "x": [0.8, 1.0], "fun": 13.146354143474197, "stderr": 0.03162961727132252, "interval": [13.025993696123095, 13.247013702096854], "replications": 4, "gain": 11.09062582035599, "gain_interval": [10.857882110843573, 11.323369529868408], "nfev": 30, "failures": 0, "success": true, "status": 0, "message": "the budget is spent", "details": {}}');
CREATE TABLE runs (
    cell TEXT NOT NULL, replication INTEGER NOT NULL,
    status TEXT NOT NULL, stop TEXT NOT NULL, message TEXT NOT NULL,
    evaluations INTEGER, failures INTEGER,
    error REAL, start_error REAL, distance REAL, estimate REAL, stderr REAL, solver_seconds REAL,
    x TEXT, details TEXT, trace TEXT,
    PRIMARY KEY (cell, replication)
);
INSERT INTO "runs" VALUES('0633e81d334439933743e335e9ea7f5f',0,'ok','budget','the budget is spent',30,0,1.29999999999999893418e+01,2.41999999999999957376e+01,1.99999999999999955591e-01,1.29999999999999893418e+01,0.0,1.22677500000001327151e-03,'[0.8, 1.0]','{}','{"evaluations": [0, 15, 24, 30], "objective": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999], "iteration": [NaN, 1.0, 2.0, 3.0], "radius": [NaN, 2.0, 2.0, 1.0], "replications": [NaN, 3.0, 3.0, 3.0], "value": [NaN, 13.065417737601761, 13.065417737601761, 13.065417737601761], "x": [[-1.2, 1.0], [0.8, 1.0], [0.8, 1.0], [0.8, 1.0]], "error": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999]}');
INSERT INTO "runs" VALUES('0633e81d334439933743e335e9ea7f5f',1,'ok','budget','the budget is spent',30,0,1.29999999999999893418e+01,2.41999999999999957376e+01,1.99999999999999955591e-01,1.29999999999999893418e+01,0.0,9.8972199999991516961e-04,'[0.8, 1.0]','{}','{"evaluations": [0, 15, 24, 30], "objective": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999], "iteration": [NaN, 1.0, 2.0, 3.0], "radius": [NaN, 2.0, 2.0, 1.0], "replications": [NaN, 3.0, 3.0, 3.0], "value": [NaN, 12.94221844526379, 12.94221844526379, 12.94221844526379], "x": [[-1.2, 1.0], [0.8, 1.0], [0.8, 1.0], [0.8, 1.0]], "error": [24.199999999999996, 12.99999999999999, 12.99999999999999, 12.99999999999999]}');
COMMIT;
PRAGMA user_version = 1;
