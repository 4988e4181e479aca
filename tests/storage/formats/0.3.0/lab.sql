BEGIN TRANSACTION;
CREATE TABLE calls (
    simulator TEXT NOT NULL, x TEXT NOT NULL, seed INTEGER NOT NULL,
    value REAL, metrics TEXT, failure TEXT NOT NULL, failure_rules TEXT NOT NULL,
    scenario TEXT NOT NULL DEFAULT '', number INTEGER NOT NULL DEFAULT -1,
    actual TEXT,  -- the point at which it was made, if that is not x
    PRIMARY KEY (simulator, x, seed, scenario)
);
INSERT INTO "calls" VALUES('ff81a180e00e4a8096f41d779f59e4b7','[5.0]',1751352549,1.0,'{"cost": 1.0, "curve": [1.0, 2.0, 4.0]}','','{"timeout": null, "on_error": "stop"}','temp=0',1,'[5.25]');
INSERT INTO "calls" VALUES('ff81a180e00e4a8096f41d779f59e4b7','[5.0]',1751352549,2.0,'{"cost": 2.0, "curve": [1.0, 2.0, 4.0]}','','{"timeout": null, "on_error": "stop"}','temp=40',2,'[5.25]');
INSERT INTO "calls" VALUES('ff81a180e00e4a8096f41d779f59e4b7','[0.3560750788431797]',890203652,3.0,'{"cost": 3.0, "curve": [1.0, 2.0, 4.0]}','','{"timeout": null, "on_error": "stop"}','temp=0',3,'[0.25]');
INSERT INTO "calls" VALUES('ff81a180e00e4a8096f41d779f59e4b7','[9.189535710812283]',516234841,4.0,'{"cost": 4.0, "curve": [1.0, 2.0, 4.0]}','','{"timeout": null, "on_error": "stop"}','temp=40',4,'[9.25]');
CREATE TABLE cells (position INTEGER PRIMARY KEY, cell TEXT NOT NULL, columns TEXT NOT NULL);
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('versions of ff81a180e00e4a8096f41d779f59e4b7','{"written": [], "versions": [{"the order of the variables": "9b10950c77d51cfc39a7b0d2b5923a88"}]}');
INSERT INTO "meta" VALUES('versions','{"noisyopt": "0.3.0", "python": "3.11.7", "numpy": "2.3.5", "scipy": "1.17.1", "joblib": "1.6.0", "moocore": "0.3.2", "coco-experiment": "2.8.2", "optiprofiler": "2.0.0", "simoptlib": "1.2.4", "optuna": "5.1.0", "torch": "2.13.0+cpu", "PyBADS": "1.5.1", "Py-BOBYQA": "1.5.0", "cma": "4.6.0", "PyNomadBBO": "4.6.0"}');
INSERT INTO "meta" VALUES('simulator','"ff81a180e00e4a8096f41d779f59e4b7"');
INSERT INTO "meta" VALUES('job','"096ea27df898f670b9dc392827123ae2"');
INSERT INTO "meta" VALUES('outcome','{"command": "minimize", "problem": "lab", "algorithm": "auto", "maximize": false, "goal": "tails", "x": [4.952649922794211], "variables": {"dose": 4.952649922794211}, "fun": null, "stderr": null, "interval": [null, null], "replications": 0, "gain": null, "gain_interval": [null, null], "metrics": {"cost": {"mean": null, "stderr": null, "interval": [null, null]}}, "limits": [], "feasible": true, "gap_bound": null, "basins": [], "nfev": 4, "failures": 0, "success": false, "status": 4, "message": "the search has not finished; the model puts the answer''s value at 1.95, which no fresh call has tested", "details": {}, "explanation": null, "objective": "worst(cost)", "scenarios": [], "unsettled": [], "distributions": []}');
INSERT INTO "meta" VALUES('unfinished','true');
INSERT INTO "meta" VALUES('search of ff81a180e00e4a8096f41d779f59e4b7','{"job": "096ea27df898f670b9dc392827123ae2", "state": {"driver": {"source": {"planner": {"entropy": 2135970669609673381, "best": null, "radius": 1.0, "fits": {}}, "rng": {"bit_generator": "PCG64", "state": {"state": 78278915619697954928835274795339877345, "inc": 304212384032207976798081919619757960925}, "has_uint32": 0, "uinteger": 0}, "first_row": 0}, "step": [0, [0.0], {}], "task": {"spent": 7, "details": {"_beliefs": {"x": [4.952649922794211], "measures": [{"text": "(''worst(cost)'', Call(function=''highest'', operands=(Name(name=''`0'', quoted=False),), text=''''))", "is_noisy": true, "holds": [1.302147281729328e-18, 1.0], "binds": [1.302147281729328e-18, 1.0], "each": [1.9493598581667348, 1.9493598581667348], "range": [1.708774059036132, 1.9493598581667348, 2.223953835763065]}]}}, "gave_up": false}, "own": {"status": "running", "message": "", "over": false, "_checks": 0}}, "budget": 14, "earlier": 0, "reserve": [6, 0], "answer": null, "rounds": 0, "over": false, "fresh": [], "workers": 6}, "pending": [[5, [9.189535710812283], 1154469336, 1, "temp=40"], [6, [0.3560750788431797], 1043345339, 1, "temp=0"], [7, [5.0], 809142361, 1, "temp=40"]], "dealt": 6, "before": 0, "last": 7, "outcome": {"command": "minimize", "problem": "lab", "algorithm": "auto", "maximize": false, "goal": "tails", "x": [4.952649922794211], "variables": {"dose": 4.952649922794211}, "fun": null, "stderr": null, "interval": [null, null], "replications": 0, "gain": null, "gain_interval": [null, null], "metrics": {"cost": {"mean": null, "stderr": null, "interval": [null, null]}}, "limits": [], "feasible": true, "gap_bound": null, "basins": [], "nfev": 4, "failures": 0, "success": false, "status": 4, "message": "the search has not finished; the model puts the answer''s value at 1.95, which no fresh call has tested", "details": {}, "explanation": null, "objective": "worst(cost)", "scenarios": [], "unsettled": [], "distributions": []}, "limits": [], "fresh": []}');
CREATE TABLE runs (
    cell TEXT NOT NULL, replication INTEGER NOT NULL,
    status TEXT NOT NULL, stop TEXT NOT NULL, message TEXT NOT NULL,
    evaluations INTEGER, failures INTEGER,
    error REAL, start_error REAL, distance REAL, estimate REAL, stderr REAL, solver_seconds REAL,
    x TEXT, details TEXT, trace TEXT,
    PRIMARY KEY (cell, replication)
);
COMMIT;
PRAGMA user_version = 2;
