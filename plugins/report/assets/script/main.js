// Starts the page.

import { summary } from "#data";
import { startEventList } from "#events";
import { listenForGestures } from "#gestures";
import { showSummary } from "#summary";
import { startTimeline } from "#timeline";
import { pin } from "#view";

showSummary();
startTimeline();
startEventList();
listenForGestures();
if (summary.fault) pin(summary.fault.time);
