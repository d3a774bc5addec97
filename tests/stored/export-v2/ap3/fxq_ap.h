// ap3/fxq_ap.h, written by fxq export
#ifndef FXQ_AP_H
#define FXQ_AP_H
#define FXQ_AP_NUMBER 3
#define FXQ_AP_SECTIONS 5
#define FXQ_AP_ARRIVALS 1
#define FXQ_AP_ROTATES 1
#define FXQ_AP_COMPONENTS 2
#define FXQ_AP_LEVELS 2
#define FXQ_AP_IMAGE_BYTES 10
#define FXQ_AP_SECTION_CODER {5, 5, 5, 5, 1}
#define FXQ_AP_SECTION_COMPONENTS {1, 1, 1, 1, 1}
#define FXQ_AP_SECTION_STRIDE {1, 1, 1, 1, 1}
#define FXQ_AP_SECTION_FIRST_BIT {0, 24, 44, 62, 74}
#define FXQ_AP_SECTION_RADIX {64, 32, 22, 64, 2}
#define FXQ_AP_SECTION_FIRST_LEVEL {0, 0, 0, 0, 0}
#define FXQ_AP_SECTION_DIMENSION {0, 0, 0, 0, 0}
#define FXQ_AP_SECTION_WIDTH {0, 0, 0, 0, 0}
#define FXQ_AP_SECTION_SHIFT {12, 13, 13, 11, 0}
#define FXQ_AP_SECTION_STATES {0, 0, 0, 0, 0}
#define FXQ_AP_SECTION_PACE {0, 0, 0, 0, 0}
#define FXQ_AP_SECTION_VECTORS {2, 2, 2, 1, 2}
#endif
