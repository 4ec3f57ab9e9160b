#!/bin/bash
# Runs one batch of ctuq fit as a Slurm job array, then a job that writes its summary.
#
#   slurm-fit.sh TASKS FILE... --out FOLDER [other flags of ctuq fit]
#
# The nodes must see ctuq, the files and the folder under the same paths. Change the lines
# below in your copy, or set sbatch's variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT.
#
#SBATCH --job-name=ctuq-fit
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=4:00:00
set -euo pipefail

# Slurm runs this same file for each job.
case ${1:-} in
--task | --summary)
  export GOMAXPROCS=${SLURM_CPUS_PER_TASK:-1}
  if [[ $1 == --task ]]; then
    exec "$3" fit --shard "$SLURM_ARRAY_TASK_ID/$2" "${@:4}"
  fi
  # This keeps every finished result, and fits what a task that was killed left undone.
  exec "$2" fit "${@:3}"
  ;;
esac

fail() {
  echo "slurm-fit.sh: $1" >&2
  exit 1
}
[[ ${1:-} =~ ^[1-9][0-9]*$ && " $* " =~ \ --out[\ =] ]] ||
  fail "expected TASKS FILE... --out FOLDER, and any other flags of ctuq fit"
ctuq=$(command -v ctuq) || fail "ctuq is not on PATH"
tasks=$1
shift
# sbatch takes a lone colon for its own separator. As a range, two mean the same.
for word; do
  shift
  [[ $word == : ]] && word=::
  set -- "$@" "$word"
done

# With SBATCH_WAIT set, a task that fails makes sbatch fail; the summary says which it was.
array=$(sbatch --parsable --array="0-$((tasks - 1))" "$0" --task "$tasks" "$ctuq" "$@") || [[ -n $array ]]
echo "job ${array%%;*} fits in $tasks tasks"
sbatch --dependency="afterany:${array%%;*}" "$0" --summary "$ctuq" "$@"
