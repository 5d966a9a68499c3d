find_program(APXS NAMES apxs apxs2 REQUIRED)
foreach(variable INCLUDEDIR APR_INCLUDEDIR APU_INCLUDEDIR)
  execute_process(COMMAND ${APXS} -q ${variable} OUTPUT_VARIABLE folder
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  list(APPEND httpd_folders ${folder})
endforeach()

pep_module(mod_auth_saml)
target_include_directories(mod_auth_saml SYSTEM PRIVATE ${httpd_folders})

set(PEP_HTTPD_MODULES lib/apache2/modules CACHE STRING "Where to install the httpd module")
install(TARGETS mod_auth_saml DESTINATION ${PEP_HTTPD_MODULES})
