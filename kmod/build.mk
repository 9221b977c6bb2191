# SPDX-License-Identifier: MIT
#
# kbuild writes beside the sources, so it is given a tree of links under
# build/: kmod's files, with include/. DKMS gets the same shape.

KDIR ?= /lib/modules/$(shell uname -r)/build
MODULE_TREE := kmod/* include
EXAMPLE_MODULE_TREE := tools/examples/kmod/* include

# $(call kbuild,KDIR,DIRECTORY,SOURCES). Runs of make that share DIRECTORY take
# turns. User space's settings are not the kernel's.
kbuild = mkdir -p $2 && exec 9<$2 && flock 9 && find $2 -xtype l -delete && \
	cp -rsf $(addprefix $(CURDIR)/,$(wildcard $3)) $2 && \
	env -u CFLAGS -u CPPFLAGS -u LDFLAGS $(MAKE) $(if $Q,-s) -C $1 \
	M=$(CURDIR)/$2 CONFIG_DEBUG_INFO_BTF_MODULES= \
	WERROR=$(WERROR) KCFLAGS='$(filter -Werror,$(WARNINGS)) $(KCFLAGS)'

.PHONY: module
module: ## build build/etw.ko for the running kernel, or for KDIR=...
	@test -e $(KDIR)/Makefile || { \
		echo "No kernel headers in $(KDIR): install them" \
			"(Debian: linux-headers-$$(uname -r)), or set KDIR." >&2; \
		exit 1; }
	+$(call say,KBUILD,build/etw.ko) \
		$(call kbuild,$(KDIR),build/module/kdir,$(MODULE_TREE))
	$(Q)cp build/module/kdir/etw.ko build/etw.ko

# The module for a guest kernel, such as build/module/6.12/etw.ko.
build/module/%/etw.ko: kernel-% FORCE
	+$(call say,KBUILD) $(call kbuild,$(ETW_CACHE)/$*/build,$(@D),$(MODULE_TREE))

# It and the example modules, which go to build/module/extra-6.12/.
$(GUEST_KERNELS:%=modules-%): modules-%: build/module/%/etw.ko FORCE
	+$(Q)$(call kbuild,$(ETW_CACHE)/$*/build,build/module/extra-$*, \
		$(EXAMPLE_MODULE_TREE)) KBUILD_EXTRA_SYMBOLS=$(CURDIR)/$(<D)/Module.symvers

.PHONY: modules
modules: $(KERNEL:%=modules-%)
