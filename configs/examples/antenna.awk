# A made-up ablation antenna, standing in for a finite-element program. Tissue varies by patient.
# Usage: awk -f antenna.awk SLOT SLEEVE SEED
BEGIN {
    slot = ARGV[1]; sleeve = ARGV[2]; srand(ARGV[3] + 0)  # some awks ignore a seed that is text
    tissue = 1 + 0.2 * (rand() - 0.5)
    print "solving for slot " slot " mm and sleeve " sleeve " mm"
    detuning = (sleeve * tissue - 18 - slot) / 12
    printf "lesion_radius=%.9g\n", 1.2 * tissue * slot / (1 + slot * slot / 36)
    printf "axial_ratio=%.9g\n", 0.3 + 0.05 * slot + 0.01 * sleeve * tissue
    printf "reflection=%.9g\n", 0.02 + 0.01 * slot + detuning * detuning
}
