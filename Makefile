# SPDX-License-Identifier: MIT
#
# Settings shared by all parts. The rules live in each part's build.mk, and
# everything they produce goes under build/. "make help" lists the targets.

VERSION := $(shell sed -n 's/.* ETW_VERSION "\(.*\)"/\1/p' kmod/common/version.h)
SOVERSION := 1

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:
.DEFAULT_GOAL := all

# Fetched kernels, shared by all checkouts.
export ETW_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/etw
GUEST_KERNELS := $(shell awk '/^[0-9a-z]/ { print $$1 }' tools/vm/kernels)
$(if $(filter-out $(GUEST_KERNELS),$(KERNEL)), \
	$(error KERNEL is one of $(GUEST_KERNELS)))

# User space for an arm64 guest is built against that guest's files.
ifneq ($(filter arm64%,$(KERNEL)),)
$(if $(filter-out arm64%,$(KERNEL))$(SANITIZE), \
	$(error arm64 goes with neither SANITIZE nor another machine's kernel))
CROSS_COMPILE := aarch64-linux-gnu-
SYSROOT := $(ETW_CACHE)/root-arm64/root
PKG_CONFIG := PKG_CONFIG_SYSROOT_DIR=$(SYSROOT) \
	PKG_CONFIG_LIBDIR=$(SYSROOT)/usr/lib/aarch64-linux-gnu/pkgconfig pkg-config
endif

ifdef CROSS_COMPILE
CC := $(CROSS_COMPILE)gcc
CXX := $(CROSS_COMPILE)g++
AR := $(CROSS_COMPILE)ar
endif
# Where ccache is installed, checkouts share their objects.
CCACHE ?= $(shell command -v ccache)
export CCACHE_BASEDIR := $(CURDIR)
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
# A newer compiler or library warns of more, which must not stop a user's build.
WERROR ?= 0

# Each flavour of user space has its own directory, so none goes stale.
O := build$(addprefix /,$(CROSS_COMPILE:-=) $(SANITIZE))

# The sanitizers of GCC 12 and clang 14 do not lock their allocators for fork(),
# so the child of a program with threads can hang in malloc().
CLANG ?= clang-19
SANITIZER := $(filter-out coverage,$(SANITIZE))
ifneq ($(SANITIZER),)
CC := $(CLANG)
CXX := $(CLANG) --driver-mode=g++
endif

# The macros are GCC's way of telling the code.
sanitize-address := -fsanitize=address,undefined -fno-sanitize-recover=all \
	-D__SANITIZE_ADDRESS__
sanitize-thread := -fsanitize=thread -D__SANITIZE_THREAD__
sanitize-fuzzer := $(sanitize-address) -fsanitize=fuzzer-no-link
sanitize-coverage := --coverage -fprofile-update=atomic
ifdef SANITIZE
INSTRUMENT := -fno-omit-frame-pointer \
	$(or $(sanitize-$(SANITIZE)),$(error SANITIZE is address or thread))
endif

WARNINGS := -Wall -Wextra -Wno-unused-parameter \
	-Wno-missing-field-initializers $(if $(filter 1,$(WERROR)),-Werror)

# A part adds to PART_FLAGS, for its own objects, what only it may see.
ETW_FLAGS = -D_GNU_SOURCE -DETW_VERSION='"$(VERSION)"' -Iinclude \
	-Iinclude/uapi -pthread $(WARNINGS) $(PART_FLAGS)
TARGET_FLAGS := $(INSTRUMENT) $(SYSROOT:%=--sysroot=%)
CODEGEN = -ffile-prefix-map=$(CURDIR)=. -MMD -MP $(TARGET_FLAGS) $(CPPFLAGS)
LINK_FLAGS = -pthread -Wl,--as-needed $(TARGET_FLAGS) $(LDFLAGS)

# What "pkg-config --cflags etwshim-win32" adds.
WIN32_DEFINES := -fshort-wchar -DUNICODE -D_UNICODE
WIN32_FLAGS := -Iinclude/win32 $(WIN32_DEFINES)

# Targets that do a whole job use every core, unless make was told how many.
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

ifeq ($(V),1)
say :=
else
Q := @
say = @printf '  %-7s %s\n' $1 $(or $2,$@);
endif

# $(call find,DIRECTORIES,PATTERN): matching files at any depth.
find = $(sort $(foreach f,$(wildcard $(addsuffix /*,$1)), \
	$(call find,$f,$2) $(filter $2,$f)))
# $(call objects,SOURCES)
objects = $(patsubst %,$(O)/obj/%.o,$(basename $1))
# $(call pkg,--cflags or --libs,PACKAGES), asked only when a recipe runs.
pkg = $(shell $(PKG_CONFIG) $1 $2)
# Lets the program $@ find the libraries beside it, wherever the tree is.
RPATH = -Wl,-rpath,'$$ORIGIN/$(shell realpath -m --relative-to=$(@D) $(O)/lib)'

# What is missing is better named here than by a failed compilation.
$(O)/obj/libraries-found:
	@$(CC) --version >/dev/null && \
	$(PKG_CONFIG) --print-errors --exists libnl-genl-3.0 expat libdw || { \
		echo 'Run "tools/setup/need build$(if $(SANITIZER), sanitize)"' \
			'to get what is missing.' >&2; \
		exit 1; }
	@mkdir -p $(@D) && touch $@

$(O)/obj/%.o: %.c | $(O)/obj/libraries-found
	@mkdir -p $(@D)
	$(call say,CC,$<) $(CCACHE) $(CC) -std=gnu11 $(ETW_FLAGS) $(CODEGEN) \
		$(CFLAGS) -c -o $@ $<

$(O)/obj/%.o: %.cc | $(O)/obj/libraries-found
	@mkdir -p $(@D)
	$(call say,CXX,$<) $(CCACHE) $(CXX) -std=gnu++17 $(ETW_FLAGS) \
		$(CODEGEN) $(CXXFLAGS) -c -o $@ $<

$(O)/%.a:
	@mkdir -p $(@D)
	$(call say,AR) rm -f $@ && $(AR) rcs $@ $^

include libetwshim/build.mk kmod/build.mk
include $(sort $(wildcard tools/*/build.mk))
include selftests/build.mk selftests/runner/build.mk
-include $(shell find $(O)/obj -name "*.d" 2>/dev/null)

.PHONY: all clean help FORCE
all: ## build the libraries, etwctl and the examples

clean: ## remove build/
	rm -rf build

help: ## show this text
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		awk -F '\t' '{ printf "  make %-14s %s\n", $$1, $$2 }'
	@echo
	@echo '  V=1 shows commands, WERROR=1 makes warnings errors,'
	@echo '  SANITIZE=address|thread instruments user space, and'
	@echo '  CROSS_COMPILE=aarch64-linux-gnu- builds it for another machine.'
