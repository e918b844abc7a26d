/** The fixed frame of the page. The script fills it. */
export const MARKUP = `<header>
  <h1 id="title"></h1>
  <p id="about"></p>
  <button id="theme" title="Switch between light and dark (t)">Theme</button>
</header>
<main>
  <div id="run">
    <details id="summary" open><summary class="caption">Summary</summary><div class="summary">
      <div id="wide-failure">
      <section id="failure-section">
        <button id="to-failure" class="caption" title="Go to the failure (End)">Failure</button>
        <div id="failure"></div>
      </section>
      </div>
      <div id="explanation">
        <section id="faults-section"><div class="caption">Faults</div><div id="faults"></div></section>
        <section id="interleavings-section"><div class="caption">What interleaved</div><div id="interleavings"></div></section>
        <section id="contrast-section"><div id="contrast"></div></section>
      </div>
    </div>
    <div id="machines"></div></details>
    <svg id="overview" role="img" aria-label="The whole run. Click to go to a time."></svg>
    <nav aria-label="Filters">
      <input id="search" type="search" placeholder="Search  /" aria-label="Search">
      <output id="matches"></output>
      <output id="about-matches"></output>
      <span id="folds" role="group" aria-label="What is folded away"></span>
      <span id="kinds" role="group" aria-label="Kinds of event"></span>
      <select id="type" aria-label="Message type"></select>
      <button id="causes-only" class="chip" aria-pressed="false" title="Show only what led to this event (c)">Causes only</button>
      <button id="reset" class="chip" title="Clear the search and the filters (Esc)">Reset</button>
      <output id="count"></output>
    </nav>
    <div id="scroller" tabindex="0" aria-label="Events">
      <div id="track">
        <div id="window">
          <div id="lanes" role="group" aria-label="Nodes"></div>
          <svg id="diagram"></svg>
        </div>
      </div>
    </div>
  </div>
  <div id="side">
    <div id="tall-failure"></div>
    <aside id="details" aria-live="polite"></aside>
  </div>
</main>
<details id="help"><summary class="caption">Keys and legend</summary><footer>
  <span><kbd>↑</kbd> <kbd>↓</kbd> step</span>
  <span><kbd>←</kbd> cause</span>
  <span><kbd>→</kbd> effect</span>
  <span><kbd>f</kbd> <kbd>F</kbd> fault</span>
  <span><kbd>Home</kbd> start</span>
  <span><kbd>End</kbd> failure</span>
  <span><kbd>n</kbd> <kbd>N</kbd> match</span>
  <span><kbd>u</kbd> unfold</span>
  <span><kbd>Esc</kbd> clear</span>
  <span class="legend">
    <span class="key lost">lost</span> <span class="key duplicated">duplicated</span>
    <span class="key down">down</span> <span class="key paused">paused</span>
    <span class="key parted">partition</span> <span class="key cause">cause</span>
    <span class="key interleaved">interleaved</span>
  </span>
</footer></details>
<noscript>The diagram needs JavaScript. "faultline show" prints the same events.</noscript>`;
