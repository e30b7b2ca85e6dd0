#!/usr/bin/env bash
#SBATCH -J territory
#SBATCH -t 00:10:00
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=1908M
#SBATCH --output="territory-logs/territory-%j.log"
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@120

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS=1 PYTHONSAFEPATH=1 NUMBA_DISABLE_JIT=0 DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES='['"'"'distributed.http.health'"'"']' DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='['"'"'distributed.http.health'"'"']' DASK_DISTRIBUTED__WORKER__MEMORY__TARGET=False DASK_DISTRIBUTED__WORKER__MEMORY__SPILL=False DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED=False DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL=500ms DASK_DISTRIBUTED__ADMIN__TICK__LIMIT=1h DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL=5s DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED=False DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING_INTERVAL=1s DASK_DISTRIBUTED__ADMIN__LOW_LEVEL_LOG_LENGTH=100 DASK_DISTRIBUTED__SCHEDULER__DASHBOARD__TASKS__TASK_STREAM_LENGTH=100
exec $PYTHON -m sweeps.cli.job <<'END'
{"store": "store", "sweep": {"d": "1, 2", "N": "4, 900", "t": "0..20", "trials": 300, "seed": 1, "observables": ["S"], "samples": false, "walk": "plain.py"}, "cluster": {"scheduler": "slurm", "jobs": 2, "cores": 1, "memory": 2000000000, "options": {"walltime": "00:10:00", "interface": "lo", "python": "$PYTHON", "shared_temp_directory": "keys"}}, "walk": {"walk": "plain.py", "source": "\"\"\"The plain walk, as a user would write it.\"\"\"\n\nimport numpy as np\n\n\ndef walk(territory, d, N, rng):\n    x = np.zeros((N, d), np.int64)\n    while territory.visit(x):\n        for i in range(N):\n            k = int(2 * d * rng.random())\n            x[i, k // 2] += 2 * (k % 2) - 1\n", "parameters": {}, "values": {}}}
END
