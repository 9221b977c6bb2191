/* SPDX-License-Identifier: MIT */
/* C++ classes for a start event, a stop event and the events between them. */
#ifndef ETW_TRACELOGGINGACTIVITY_H
#define ETW_TRACELOGGINGACTIVITY_H

#include "TraceLoggingProvider.h"
#include "winmeta.h"

#ifdef __cplusplus
extern "C++" {
/* Its events have its level and keyword. If @OnThread, it is the thread's too. */
template <const TraceLoggingHProvider &Handle, UINT64 EventKeyword,
	  UINT8 EventLevel, bool OnThread>
class etw_tl_activity
{
      public:
	static constexpr UINT64 Keyword = EventKeyword;
	static constexpr UINT8 Level = EventLevel;

	etw_tl_activity() = default;

	etw_tl_activity(etw_tl_activity &&other) noexcept
	    : id(other.id), related(other.related), started(other.started)
	{
		other.started = false;
	}

	~etw_tl_activity()
	{
		if (!started)
			return;
		TraceLoggingWriteActivity(
			Handle, "ActivityStoppedAutomatically", &id, NULL,
			TraceLoggingOpcode(WINEVENT_OPCODE_STOP),
			TraceLoggingKeyword(Keyword), TraceLoggingLevel(Level));
		etw_stop();
	}

	TraceLoggingHProvider Provider() const
	{
		return Handle;
	}

	const GUID *Id() const
	{
		return &id;
	}

	bool IsStarted() const
	{
		return started;
	}

	/* The rest is for the macros below. */
	void etw_start()
	{
		EventActivityIdControl(EVENT_ACTIVITY_CTRL_CREATE_ID, &id);
		if (OnThread) {
			related = id;
			EventActivityIdControl(EVENT_ACTIVITY_CTRL_GET_SET_ID,
					       &related);
		}
		started = true;
	}

	void etw_stop()
	{
		if (OnThread && started)
			EventActivityIdControl(EVENT_ACTIVITY_CTRL_SET_ID,
					       &related);
		started = false;
	}

	const GUID *etw_related() const
	{
		return related == GUID() ? nullptr : &related;
	}

	typedef etw_tl_activity etw_type;

      protected:
	GUID id = {}, related = {};
	bool started = false;
};

/* Is the calling thread's activity while it runs, under the one before it. */
template <const TraceLoggingHProvider &Handle, UINT64 EventKeyword = 0,
	  UINT8 EventLevel = WINEVENT_LEVEL_VERBOSE>
class TraceLoggingThreadActivity
    : public etw_tl_activity<Handle, EventKeyword, EventLevel, true>
{
};

/* Belongs to no thread. Name its parent, if it has one, before it starts. */
template <const TraceLoggingHProvider &Handle, UINT64 EventKeyword = 0,
	  UINT8 EventLevel = WINEVENT_LEVEL_VERBOSE>
class TraceLoggingActivity
    : public etw_tl_activity<Handle, EventKeyword, EventLevel, false>
{
      public:
	void SetRelatedActivityId(const GUID &parent)
	{
		this->related = parent;
	}

	void SetRelatedActivityId(const GUID *parent)
	{
		this->related = *parent;
	}

	template <class Activity>
	void SetRelatedActivity(const Activity &parent)
	{
		this->related = *parent.Id();
	}
};

/* Makes an id the calling thread's for as long as it lives. */
class TraceLoggingThreadActivityIdSetter
{
      public:
	explicit TraceLoggingThreadActivityIdSetter(const GUID &id) : saved(id)
	{
		EventActivityIdControl(EVENT_ACTIVITY_CTRL_GET_SET_ID, &saved);
	}

	explicit TraceLoggingThreadActivityIdSetter(const GUID *id)
	    : TraceLoggingThreadActivityIdSetter(*id)
	{
	}

	template <class Activity, class = typename Activity::etw_type>
	explicit TraceLoggingThreadActivityIdSetter(const Activity &activity)
	    : TraceLoggingThreadActivityIdSetter(activity.Id())
	{
	}

	TraceLoggingThreadActivityIdSetter(
		const TraceLoggingThreadActivityIdSetter &) = delete;

	~TraceLoggingThreadActivityIdSetter()
	{
		EventActivityIdControl(EVENT_ACTIVITY_CTRL_SET_ID, &saved);
	}

      private:
	GUID saved;
};
}

/* clang-format off */
#define ETW_TL_OF_ACTIVITY(activity, before, related, after, opcode, name, ...) do { \
	auto &etw_tl_owner = (activity); \
	typedef __typeof__(etw_tl_owner) etw_tl_class; \
	before; \
	ETW_TL_WRITE(etw_tl_owner.Provider(), etw_tl_owner.Id(), related, name, \
		     TraceLoggingOpcode(opcode), TraceLoggingLevel(etw_tl_class::Level), \
		     TraceLoggingKeyword(etw_tl_class::Keyword), __VA_ARGS__); \
	after; \
} while (0)

/* (activity, "name", wrapper macros...) */
#define TraceLoggingWriteStart(activity, ...) \
	ETW_TL_OF_ACTIVITY(activity, etw_tl_owner.etw_start(), etw_tl_owner.etw_related(), , \
			   WINEVENT_OPCODE_START, __VA_ARGS__, ETW_TL_PADDING)
#define TraceLoggingWriteTagged(activity, ...) \
	ETW_TL_OF_ACTIVITY(activity, , NULL, , WINEVENT_OPCODE_INFO, __VA_ARGS__, ETW_TL_PADDING)
#define TraceLoggingWriteStop(activity, ...) \
	ETW_TL_OF_ACTIVITY(activity, , NULL, etw_tl_owner.etw_stop(), \
			   WINEVENT_OPCODE_STOP, __VA_ARGS__, ETW_TL_PADDING)
/* clang-format on */

#endif /* __cplusplus */

#endif /* ETW_TRACELOGGINGACTIVITY_H */
