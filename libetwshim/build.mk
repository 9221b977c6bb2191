# SPDX-License-Identifier: MIT

SHIM_DIRS := $(addprefix libetwshim/, \
	base transport controller provider private consumer)
SHIM_OBJS := $(call objects,$(call find,$(SHIM_DIRS) kmod/common,%.c))
TDH_OBJS := $(call objects,$(call find,libetwshim/tdh,%.c))
WIN32_OBJS := $(call objects,$(call find,libetwshim/win32,%.c))

LIBSHIM := $(O)/lib/libetwshim.so
LIBTDH := $(O)/lib/libetwtdh.so
LIBWIN32 := $(O)/lib/libetwwin32.a
LIBS := $(LIBSHIM) $(LIBTDH)

# kmod/ comes last, since its netlink/ would hide that of libnl.
INTERNAL_FLAGS = -Ilibetwshim -idirafter kmod \
	$(call pkg,--cflags,libnl-genl-3.0 expat)

$(O)/obj/libetwshim/% $(O)/obj/kmod/common/%: PART_FLAGS = $(INTERNAL_FLAGS) \
	-fPIC -fno-semantic-interposition
# The module follows frame pointers from a write back into the program.
$(O)/obj/libetwshim/provider/% $(O)/obj/libetwshim/transport/%: \
	CODEGEN += -fno-omit-frame-pointer
$(O)/obj/libetwshim/win32/%: PART_FLAGS = -Ilibetwshim $(WIN32_FLAGS) -fPIC

$(O)/obj/libetwshim.map: $(call find,$(SHIM_DIRS),%/exports)
$(O)/obj/libetwtdh.map: $(call find,libetwshim/tdh,%/exports)
$(O)/obj/lib%.map: libetwshim/version-script
	@mkdir -p $(@D)
	$(call say,GEN) $< $* $(filter %/exports,$^) >$@

# The shim owns a thread and destructors of thread-local data, so it must
# outlive dlclose(): hence nodelete.
link-library = $(CC) -shared -o $@ -Wl,-soname,$(@F) $(LINK_FLAGS) \
	-Wl,--version-script=$(filter %.map,$^) -Wl,-Bsymbolic-functions \
	-Wl,-z,nodelete,-z,relro,-z,now $(if $(SANITIZE),,-z defs) \
	$(filter-out %.map,$^)

$(LIBSHIM).$(SOVERSION): $(SHIM_OBJS) $(O)/obj/libetwshim.map
	@mkdir -p $(@D)
	$(call say,LD) $(link-library) -static-libgcc \
		$(call pkg,--libs,libnl-genl-3.0)

# What the shim exports comes from the shim. Of the rest, libetwtdh gets
# its own copy, so those helpers must hold no state.
$(O)/obj/helpers.a: $(call objects,$(call find,libetwshim/base kmod/common,%.c))

$(LIBTDH).$(SOVERSION): $(TDH_OBJS) $(LIBSHIM) $(O)/obj/helpers.a \
		$(O)/obj/libetwtdh.map
	$(call say,LD) $(link-library) -Wl,-rpath,'$$ORIGIN' \
		$(call pkg,--libs,expat)

$(LIBS): %: %.$(SOVERSION)
	$(Q)ln -sf $(<F) $@

$(LIBWIN32): $(WIN32_OBJS) \
	$(call objects,libetwshim/base/utf.c libetwshim/base/guid.c)

all: $(LIBS) $(LIBWIN32)
