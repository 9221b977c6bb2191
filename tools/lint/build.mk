# SPDX-License-Identifier: MIT
#
# Each check leaves a stamp for each file, so only what changed is checked.

.PHONY: lint format lint-files lint-kernel
lint: ## check the style and analyse the code; FILES='...' picks files or directories
	$(Q)tools/setup/need build lint vm
	$(Q)$(MAKE) -k lint-files

ifneq ($(filter format lint-files,$(MAKECMDGOALS)),)
LINT_ALL := $(shell find $(or $(FILES:/=),.ci $(filter-out build,$(wildcard *))) \
	-type f 2>/dev/null)
LINT_ALL := $(LINT_ALL:./%=%)
LINT_C := $(filter %.c %.cc %.h,$(LINT_ALL))
LINT_SHELL := $(sort $(filter %.sh %.bash,$(LINT_ALL)) $(shell \
	awk 'FNR == 1 && /^.!.*sh$$/ { print FILENAME } { nextfile }' \
	$(LINT_ALL) /dev/null))
$(if $(LINT_ALL),,$(error No such files: $(FILES)))
endif

KERNEL_ONLY := kmod/% tools/examples/kmod/% include/kernel/%
LINT_USER := $(filter-out %.h $(KERNEL_ONLY),$(LINT_C))
LINT_MODULE := $(patsubst %.c,%.o,$(patsubst kmod/%,%, \
	$(filter kmod/%.c common/%.c,$(LINT_C))))
LINT_EXAMPLES := $(patsubst tools/examples/kmod/%.c,%.o, \
	$(filter tools/examples/kmod/%.c,$(LINT_C)))

format: ## apply clang-format to every C file, or to FILES='...'
	$(Q)clang-format -i $(LINT_C) </dev/null

$(O)/obj/%.style: % .clang-format tools/lint/checkpatch | $(KSELFTEST)
	@mkdir -p $(@D)
	$(call say,STYLE,$<) clang-format --dry-run --Werror --ferror-limit=1 $<
	$(Q)tools/lint/checkpatch $(if $(filter $(KERNEL_ONLY),$<),kernel,user) $<
	@touch $@

$(O)/obj/%.shell: % .shellcheckrc
	@mkdir -p $(@D)
	$(call say,SHELL,$<) shellcheck --format=gcc $<
	$(Q)head -n 3 $< | grep -q SPDX-License-Identifier || \
		{ echo "$<: no SPDX line"; exit 1; }
	@touch $@

# The object stands for the headers that the source includes.
$(O)/obj/%.tidy: $(O)/obj/%.o .clang-tidy tools/lint/tidy
	$(call say,TIDY,$(wildcard $*.c $*.cc)) tools/lint/tidy \
		$(if $(wildcard $*.cc),$*.cc -std=gnu++17,$*.c -std=gnu11) $(ETW_FLAGS)
	@touch $@

$(O)/obj/%.sparse: $(O)/obj/%.o tools/lint/sparse
	$(call say,SPARSE,$*.c) tools/lint/sparse $*.c \
		$(filter-out -W% -pthread,$(ETW_FLAGS))
	@touch $@

# $(call lint-kbuild,DIRECTORY,SOURCES,OBJECTS)
lint-kbuild = $(call link-tree,$1,$2) && \
	$(call kbuild,$(ETW_CACHE)/6.12/build,$1) -k W=1 C=1 \
	CHECK=$(CURDIR)/tools/lint/kernel-check $3

lint-kernel: kernel-6.12
	+$(if $(LINT_MODULE),$(call say,CHECK,kmod) \
		$(call lint-kbuild,build/lint/kmod,$(MODULE_TREE),$(LINT_MODULE)))
	+$(if $(LINT_EXAMPLES),$(call say,CHECK,tools/examples/kmod) \
		$(call lint-kbuild,build/lint/examples,$(EXAMPLE_MODULE_TREE),$(LINT_EXAMPLES)))

# $(call stamps,CHECK,SOURCES)
stamps = $(patsubst %.o,%.$1,$(call objects,$2))

lint-files: $(LINT_C:%=$(O)/obj/%.style) $(LINT_SHELL:%=$(O)/obj/%.shell) \
	$(call stamps,tidy,$(LINT_USER)) \
	$(call stamps,sparse,$(filter-out %.cc selftests/%,$(LINT_USER))) \
	$(if $(LINT_MODULE)$(LINT_EXAMPLES),lint-kernel)
	@:
