/* A choice as a call, for programs with so many that the compiler would crawl through `?:`. */

static inline rg_real RG_PROGRAM(choose)(rg_real condition, rg_real yes, rg_real no) {
    return condition != 0 ? yes : no;
}
