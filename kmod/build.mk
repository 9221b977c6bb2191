# SPDX-License-Identifier: MIT
#
# kbuild writes beside the sources, so it is given a tree of links under
# build/: kmod's files, with common/ and include/. DKMS gets the same shape.

KDIR ?= /lib/modules/$(shell uname -r)/build
MODULE_TREE := kmod/* common include
EXAMPLE_MODULE_TREE := tools/examples/kmod/* include

# $(call link-tree,DIRECTORY,SOURCES)
link-tree = mkdir -p $1 && find $1 -xtype l -delete && \
	cp -rsf $(addprefix $(CURDIR)/,$(wildcard $2)) $1

# $(call kbuild,KDIR,DIRECTORY): user space's settings are not the kernel's.
kbuild = env -u CFLAGS -u CPPFLAGS -u LDFLAGS $(MAKE) $(if $Q,-s) -C $1 \
	M=$(CURDIR)/$2 CONFIG_DEBUG_INFO_BTF_MODULES= \
	KCFLAGS='$(filter -Werror,$(WARNINGS)) $(KCFLAGS)'

.PHONY: module
module: ## build build/etw.ko for the running kernel, or for KDIR=...
	@test -e $(KDIR)/Makefile || { \
		echo "No kernel headers in $(KDIR): install them" \
			"(Debian: linux-headers-$$(uname -r)), or set KDIR." >&2; \
		exit 1; }
	$(Q)$(call link-tree,build/module/kdir,$(MODULE_TREE))
	+$(call say,KBUILD,build/etw.ko) $(call kbuild,$(KDIR),build/module/kdir)
	$(Q)cp build/module/kdir/etw.ko build/etw.ko

# The module for a guest kernel, such as build/module/6.12/etw.ko.
build/module/%/etw.ko: kernel-% FORCE
	$(Q)$(call link-tree,$(@D),$(MODULE_TREE))
	+$(call say,KBUILD) $(call kbuild,$(ETW_CACHE)/$*/build,$(@D))

# It and the example modules, which go to build/module/extra-6.12/.
$(GUEST_KERNELS:%=modules-%): modules-%: build/module/%/etw.ko FORCE
ifneq ($(wildcard tools/examples/kmod/Kbuild),)
	$(Q)$(call link-tree,build/module/extra-$*,$(EXAMPLE_MODULE_TREE))
	+$(Q)$(call kbuild,$(ETW_CACHE)/$*/build,build/module/extra-$*) \
		KBUILD_EXTRA_SYMBOLS=$(CURDIR)/$(<D)/Module.symvers
else
	@:
endif
