/* Iteration. A step that calls "repeat" goes back by `depends` steps for as long as its one operand
   is not zero at some point. The calls among those steps depend on RF_ALWAYS. */
#define RF_ALWAYS UINT64_MAX

static inline int rf_any(const double *row, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (row[i] != 0.0) return 1;
    return 0;
}
