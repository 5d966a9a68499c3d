get_property(earlier GLOBAL PROPERTY PEP_CORE_LIBRARIES)
pep_library(config PUBLIC ${earlier})
