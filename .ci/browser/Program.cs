// Drives nlm explore in Chromium, as a user would. Takes the nlm to run, the samples' folder, a folder for screenshots,
// and optionally a name for the image in them.
using System.Diagnostics;
using System.Globalization;
using NlmToolkit.Browser;
using PuppeteerSharp;

var (nlm, samples, folder) = (Path.GetFullPath(args[0]), args[1], args[2]);
string name = args.ElementAtOrDefault(3) ?? "<b>&coffee.png";
File.Copy(
    Path.Combine(samples, "coffee-noisy.png"),
    Path.Combine(Directory.CreateDirectory(folder).FullName, name),
    overwrite: true
);
var servers = new List<Process>();
string[] allowed = ["data:"];
try
{
    string address = await Explore(name, "--reference", Path.GetFullPath(Path.Combine(samples, "coffee.png")));
    await using var browser = await Puppeteer.LaunchAsync(
        new()
        {
            ExecutablePath = "/usr/bin/chromium",
            Args = ["--no-sandbox", "--no-proxy-server"],
            DefaultViewport = new() { Width = 1366, Height = 740 },
        }
    );
    await using var page = await browser.NewPageAsync();
    var faults = new List<string>();
    page.PageError += (_, error) => faults.Add(error.Message);
    page.Request += (_, sent) =>
        faults.AddRange(
            Array.Exists(allowed, start => sent.Request.Url.StartsWith(start, StringComparison.Ordinal))
                ? []
                : [sent.Request.Url]
        );

    Task<string> Text(string id) =>
        page.EvaluateFunctionAsync<string>("id => document.getElementById(id).textContent", id);
    async Task<bool> Shows(string id, string part) => (await Text(id)).Contains(part, StringComparison.Ordinal);
    Task Until(string condition) => page.WaitForExpressionAsync(condition);
    Task Settled() => Until("document.body.ariaBusy === 'false'");
    Task<string> Canvas() => page.EvaluateExpressionAsync<string>("document.getElementById('view').toDataURL()");
    async Task<double> Psnr() => double.Parse((await Text("scores")).Split(' ')[3], CultureInfo.InvariantCulture);
    async Task Type(string kernel)
    {
        await page.EvaluateExpressionAsync("document.getElementById('field-kernel').select()");
        await page.TypeAsync("#field-kernel", kernel);
    }

    async Task Press(string selector, string key)
    {
        await page.FocusAsync(selector);
        await page.Keyboard.PressAsync(key);
    }

    await page.GoToAsync(address);
    await Settled();
    Check(await Text("name") == name, "the file's name stays text");
    Check((await Text("noise")).StartsWith("sigma", StringComparison.Ordinal) && await Psnr() > 28, "it starts blind");
    await page.ScreenshotAsync(Path.Combine(folder, "blind.png"));

    await Press("#nlm", "Enter");
    await Type("box(9) + <i>(3)");
    await Until("document.querySelector('#error mark')?.textContent === '<' && !document.querySelector('#error i')");
    await Type("fn(x)");
    await Until("document.querySelector('#laws .fails')");
    Check((await Text("laws")).Contains("x =", StringComparison.Ordinal), "a broken law shows its witness");

    await Type("tukey(25)");
    await Settled();
    double narrow = await Psnr();
    await Press("#view", "p");
    await Press("#field-kernel + .sliders input", "PageUp");
    await Settled();
    Check(
        await Psnr() > narrow && !(await Text("command")).Contains("(25)", StringComparison.Ordinal),
        "a slider moves its number"
    );
    string wider = await Canvas();
    await Press("#view", "f");
    await Settled();
    Check(await Canvas() != wider, "the pinned result differs");
    Check(await Psnr() == narrow && await Shows("command", "tukey(25)"), "the scores and the command follow the pin");
    await page.EvaluateExpressionAsync(
        "{ const own = fetch; fetch = (kind, how) => (window[`last-${kind}`] = how.body, kind === 'download' ? new "
            + "Promise(() => {}) : own(kind, how)); }"
    );
    await Press("#download", "Enter");
    await Until("window['last-download']?.includes('tukey(25)')");
    await Press("#view", "f");
    await Settled();
    Check(await Canvas() == wider, "flipping twice returns");
    await page.ReloadAsync();
    await Settled();
    Check(
        await Canvas() == wider && await Shows("pinned-settings", "tukey(25)"),
        "the settings and the pin survive a reload"
    );
    await Press("#restore", "Enter");
    await Settled();
    Check(await Psnr() == narrow, "the pin can be gone back to");

    await page.SelectAsync("#kernels", "cosine(2.2*sigma)");
    await Settled();
    Check(await Shows("command", "cosine(2.2*sigma)"), "a built-in kernel can be picked");
    await Type("offset(gaussian(2*sigma), sigma)");
    await Press("#tune", "Enter");
    await Until(@"/^offset\(gaussian\(0\.\d+\*sigma\), sigma\)$/.test(document.getElementById('field-kernel').value)");

    await Type("0.7*tukey(20) + 0.3*gaussian(8)");
    await Settled();
    await Press("#tune", "Enter");
    await Until("!document.getElementById('field-kernel').value.includes('(20)')");
    await Settled();
    Check(await Psnr() > narrow + 2, "tuning helps");

    await Press("#view", "+");
    await Settled();
    await page.Mouse.ClickAsync(650, 330);
    await Until("document.querySelector('#weights:not([hidden]) img')?.naturalWidth > 0");
    await page.EmulateMediaFeaturesAsync([new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" }]);
    await page.ScreenshotAsync(Path.Combine(folder, "kernel.png"));
    foreach (
        var (selector, key) in new[]
        {
            ("#divider", "ArrowLeft"),
            ("#view", "r"),
            ("#view", "e"),
            ("#view", "c"),
            ("#view", "ArrowDown"),
            ("#view", "0"),
        }
    )
    {
        string before = await Canvas();
        await Press(selector, key);
        await Settled();
        Check(await Canvas() != before, $"{key} on {selector} changes the picture");
    }

    // Each tab asks for slow work at the same moment, and both must get it.
    string shared = await Explore(name, "--quality", "best");
    await using (var other = await browser.NewPageAsync())
    {
        await Task.WhenAll(page.GoToAsync(shared), other.GoToAsync(shared));
        await other.WaitForExpressionAsync("document.body.ariaBusy === 'false'");
        await page.BringToFrontAsync();
        await Settled();
        Check(
            await page.EvaluateExpressionAsync<bool>(
                "performance.getEntriesByType('resource').every(each => each.responseStatus !== 409)"
            ),
            "two tabs do not cancel each other"
        );
    }

    await page.GoToAsync(await Explore(Scenes.Turned(folder)));
    await Settled();
    await Press("#view", "0");
    await Settled();
    Task<int[]> At(double down) =>
        page.EvaluateFunctionAsync<int[]>(
            "down => { const view = document.getElementById('view'); return "
                + "[...view.getContext('2d').getImageData(view.width / 2 - 9, down * view.height, 1, 1).data]; }",
            down
        );
    Check(
        await At(0.1) is [_, _, _, 0] && await At(0.9) is [> 100, _, _, 255],
        "a picture is turned as EXIF says, and is transparent"
    );

    await page.GoToAsync(await Explore(Scenes.DeepStack(folder)));
    await Settled();
    Task<double> White() => page.EvaluateExpressionAsync<double>("document.getElementById('white').valueAsNumber");
    Check(await White() is > 1000 and < 5000, "16-bit data start with levels that fit them");
    Check(!await Shows("command", "--pages"), "a scan is a volume");
    string tag = await page.EvaluateExpressionAsync<string>(
        "{ const slider = document.querySelectorAll('#axes input')[1]; slider.value = 1; slider.dispatchEvent(new "
            + "Event('input')); document.getElementById('showing').textContent; }"
    );
    Check(tag == "After (not ready)", "another volume's result does not pass for this one's");
    await Settled();
    Check(
        await Text("showing") == "After" && await White() > 10_000,
        "each axis has a slider, and the levels follow the page"
    );
    string second = await Canvas();
    await page.TypeAsync("#white", "0");
    Check(await Canvas() != second, "the white level changes the picture");

    Check(faults.Count == 0, $"no script fails, and nothing else is fetched {string.Join(' ', faults)}");
}
finally
{
    servers.ForEach(server => server.Kill());
}

async Task<string> Explore(params string[] arguments)
{
    var start = new ProcessStartInfo(nlm, ["explore", .. arguments, "--no-open"])
    {
        RedirectStandardOutput = true,
        WorkingDirectory = folder,
    };
    servers.Add(Process.Start(start)!);
    allowed = [.. allowed, (await servers[^1].StandardOutput.ReadLineAsync())!];
    return allowed[^1];
}

static void Check(bool holds, string claim) =>
    Console.WriteLine(holds ? $"ok: {claim}" : throw new InvalidOperationException($"It is not so that {claim}."));
