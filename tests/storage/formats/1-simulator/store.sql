BEGIN TRANSACTION;
CREATE TABLE calls (
    simulator TEXT NOT NULL, x TEXT NOT NULL, seed INTEGER NOT NULL,
    value REAL, metrics TEXT, failure TEXT NOT NULL, failure_rules TEXT NOT NULL,
    PRIMARY KEY (simulator, x, seed)
);
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[1.0]',799283562,1.0,'{"cost": 1.0, "size": 1.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[1.0]',1234549195,1.0,'{"cost": 1.0, "size": 1.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[1.0]',1907530331,1.0,'{"cost": 1.0, "size": 1.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[2.0]',711723125,0.0,'{"cost": 0.0, "size": 2.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[2.0]',1742640215,0.0,'{"cost": 0.0, "size": 2.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[2.0]',1562521563,0.0,'{"cost": 0.0, "size": 2.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[0.0]',1952345958,4.0,'{"cost": 4.0, "size": 0.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[0.0]',253047474,4.0,'{"cost": 4.0, "size": 0.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[0.0]',282889040,4.0,'{"cost": 4.0, "size": 0.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[2.0]',1160083888,0.0,'{"cost": 0.0, "size": 2.0}','','{"timeout": null, "on_error": "stop"}');
INSERT INTO "calls" VALUES('d1803f6e6df724264e3ebd15f464642b','[2.0]',1055531958,0.0,'{"cost": 0.0, "size": 2.0}','','{"timeout": null, "on_error": "stop"}');
CREATE TABLE cells (position INTEGER PRIMARY KEY, cell TEXT NOT NULL, columns TEXT NOT NULL);
INSERT INTO "cells" VALUES(0,'a569654e93e60e1d5e83429b20f1b1fc','{"problem": "sh", "dim": 1, "variance": null, "budget": 12, "settings": {"command": ["sh", "-c", "sh ''{folder}/model.sh'' {a} {best}"], "variables": {"a": {"x0": 1.0, "bounds": [0, 5], "radius": null}}, "objective": "cost", "parameters": {"best": 2.0}}, "algorithm": "compass", "case": 0}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('simulator','"d1803f6e6df724264e3ebd15f464642b"');
INSERT INTO "meta" VALUES('job','"4035772c320d80dc50efadd4748bfa0c"');
INSERT INTO "meta" VALUES('outcome','{"command": "minimize", "algorithm": "compass", "maximize": false, "variables": {"a": 2.0}, "x": [2.0], "fun": 0.0, "stderr": 0.0, "interval": [0.0, 0.0], "replications": 2, "gain": null, "gain_interval": [null, null], "nfev": 11, "failures": 0, "success": true, "status": 0, "message": "the budget is spent", "details": {}}');
INSERT INTO "meta" VALUES('experiment','{"name": "config", "seed": 0, "replications": 1, "cases": [{"name": null, "options": null, "maximize": false}], "algorithms": [{"label": "compass", "name": "compass", "options": {"initial_replications": 3, "final_radius": 1e-08, "alpha": 0.2}}]}');
INSERT INTO "meta" VALUES('versions','{"noisyopt": "0.1.0", "python": "3.11.7", "numpy": "2.3.5", "scipy": "1.17.1", "joblib": "1.6.0", "PyBADS": "1.5.1", "Py-BOBYQA": "1.5.0", "cma": "4.6.0", "PyNomadBBO": "4.6.0", "simoptlib": "1.2.4"}');
CREATE TABLE runs (
    cell TEXT NOT NULL, replication INTEGER NOT NULL,
    status TEXT NOT NULL, stop TEXT NOT NULL, message TEXT NOT NULL,
    evaluations INTEGER, failures INTEGER,
    error REAL, start_error REAL, distance REAL, estimate REAL, stderr REAL, solver_seconds REAL,
    x TEXT, details TEXT, trace TEXT,
    PRIMARY KEY (cell, replication)
);
INSERT INTO "runs" VALUES('a569654e93e60e1d5e83429b20f1b1fc',0,'ok','budget','the budget is spent',12,0,NULL,NULL,NULL,0.0,0.0,2.21549599999981694509e-03,'[2.0]','{}','{"evaluations": [0, 9, 12], "objective": [NaN, NaN, 0.0], "iteration": [NaN, 1.0, 2.0], "radius": [NaN, 1.0, 1.0], "replications": [NaN, 3.0, 3.0], "value": [NaN, 0.0, 0.0], "x": [[1.0], [2.0], [2.0]]}');
COMMIT;
PRAGMA user_version = 1;
