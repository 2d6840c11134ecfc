/* What compiled code expects of MinGW's runtime, and Windows' own C library lacks. With it, a DLL
 * links against that library alone. */
#include <stdarg.h>
#include <stddef.h>

double sin(double), cos(double);
int __stdio_common_vsprintf(unsigned long long options, char *text, size_t size, const char *format,
                            void *locale, va_list arguments);

int vsnprintf(char *text, size_t size, const char *format, va_list arguments) {
    const unsigned long long as_in_c99 = 2;
    return __stdio_common_vsprintf(as_in_c99, text, size, format, NULL, arguments);
}

/* The compiler joins the sine and cosine of one angle into this call. */
void sincos(double angle, double *sine, double *cosine) {
    *sine = sin(angle);
    *cosine = cos(angle);
}

/* Behind `isfinite`. The numbers are those of MinGW's FP_NAN, FP_INFINITE and so on. */
int __fpclassify(double value) {
    return __builtin_fpclassify(0x0100, 0x0500, 0x0400, 0x4400, 0x4000, value);
}
