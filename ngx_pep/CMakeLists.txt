set(PEP_NGINX_SOURCE /usr/share/nginx/src CACHE PATH
    "The source of the very nginx that will load the module")
set(PEP_NGINX_FLAGS "" CACHE STRING
    "Its configure flags; by default those in its conf_flags, or else --with-compat --with-threads")

if(NOT EXISTS ${PEP_NGINX_SOURCE}/src/core/nginx.h)
  message(FATAL_ERROR "${PEP_NGINX_SOURCE} holds no nginx source. Install nginx-dev, set "
                      "PEP_NGINX_SOURCE, or build without the module: -DPEP_NGINX=OFF")
endif()

separate_arguments(flags UNIX_COMMAND "${PEP_NGINX_FLAGS}")
if(NOT flags AND EXISTS ${PEP_NGINX_SOURCE}/conf_flags)
  file(READ ${PEP_NGINX_SOURCE}/conf_flags text)
  string(REGEX MATCHALL "--[^ \n)]+" flags "${text}")
elseif(NOT flags)
  set(flags --with-compat --with-threads)
endif()

# nginx's configure writes the headers that fix the layout of its structures. It runs in a folder
# of links, since it leaves a Makefile where it runs.
set(tree ${CMAKE_CURRENT_BINARY_DIR}/nginx)
file(SHA256 ${PEP_NGINX_SOURCE}/src/core/nginx.h version)
set(wanted "${PEP_NGINX_SOURCE};${version};${flags}")
if(NOT wanted STREQUAL "${PEP_NGINX_CONFIGURED}" OR NOT EXISTS ${tree}/objs/ngx_auto_config.h)
  message(STATUS "Configuring nginx")
  file(REMOVE_RECURSE ${tree})
  file(MAKE_DIRECTORY ${tree})
  foreach(part auto src)
    file(CREATE_LINK ${PEP_NGINX_SOURCE}/${part} ${tree}/${part} SYMBOLIC)
  endforeach()
  find_file(configure configure PATHS ${PEP_NGINX_SOURCE} ${PEP_NGINX_SOURCE}/auto
            NO_DEFAULT_PATH NO_CACHE REQUIRED)
  execute_process(COMMAND sh ${configure} ${flags} WORKING_DIRECTORY ${tree}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE said ERROR_VARIABLE said)
  if(failed)
    message(FATAL_ERROR "nginx's configure failed:\n${said}")
  endif()
  set(PEP_NGINX_CONFIGURED "${wanted}" CACHE INTERNAL "")
endif()

pep_module(ngx_http_pep_module)
foreach(folder core event event/modules event/quic os/unix http http/modules http/v2 http/v3)
  target_include_directories(ngx_http_pep_module SYSTEM PRIVATE ${PEP_NGINX_SOURCE}/src/${folder})
endforeach()
target_include_directories(ngx_http_pep_module SYSTEM PRIVATE ${tree}/objs)
if(PEP_SANITIZE)
  # Else ASan would give the size of our ngx_modules to the array of that name in nginx.
  target_link_options(ngx_http_pep_module PRIVATE LINKER:-Bsymbolic)
endif()

set(PEP_NGINX_MODULES lib/nginx/modules CACHE STRING "Where to install the nginx module")
install(TARGETS ngx_http_pep_module DESTINATION ${PEP_NGINX_MODULES})
