"""The C compiler's flags, for setup.py and the generator alike."""

FLAGS = (
    "-O2",
    "-g0",
    "-fno-fast-math",  # even if CC or CFLAGS ask for it: it would drop the checks for NaN
    "-ftree-vectorize",
    "-fopenmp-simd",  # honours `omp simd`; links no OpenMP library
    "-fno-unroll-loops",  # or clang unrolls a short loop before it can vectorise it
    "-fstrict-aliasing",  # lets the loads of row pointers leave the loop
    "-fno-math-errno",  # or sqrt stays scalar
    "-fno-trapping-math",  # or a Piecewise stays scalar
    "-ffp-contract=off",  # the generator says where a multiply and an add may fuse
)
