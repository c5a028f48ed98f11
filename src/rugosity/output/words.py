"""The words of the figures and their captions, in English and Spanish, and the symbols that the config chooses.

In Spanish, a run is an "ensayo" and a test is a "prueba".
"""

from rugosity.campaign.config.figures import Look
from rugosity.campaign.error_sources import kind_of

# The symbols in the texts below, each with its key under the config's `symbols`.
DEFAULT_SYMBOLS = {"K/4R": "relative_roughness", "λ": "friction_factor", "K": "roughness", "Re": "reynolds"}
SYMBOL_PATTERN = r"K/4R|λ|\bK\b|\bRe\b"

LABELS = {
    # Shared by several figures
    "reynolds": ("Reynolds number, Re", "Número de Reynolds, Re"),
    "friction_factor": ("Friction factor, λ", "Factor de fricción, λ"),
    "relative_roughness": ("Relative roughness, K/4R", "Rugosidad relativa, K/4R"),
    "roughness": ("Roughness, K (mm)", "Rugosidad, K (mm)"),
    "runs": ("Runs", "Ensayos"),
    "floor": ("Floor", "Solera"),
    "walls": ("Walls", "Paredes"),
    "section": ("Whole section", "Sección completa"),
    "nothing": ("No data to show", "No hay datos que mostrar"),
    # Moody diagrams
    "laminar": ("Laminar, 64/Re", "Laminar, 64/Re"),
    "critical": ("Critical zone", "Zona crítica"),
    "smooth": ("Smooth", "Liso"),
    "fully rough": ("Fully rough", "Totalmente rugoso"),
    "left out": ("Left out of the fit", "Fuera del ajuste"),
    "fit": ("Fit, K = {} mm", "Ajuste, K = {} mm"),
    "best fit": ("Best fit, K < {} mm", "Mejor ajuste, K < {} mm"),
    "interval": ("{} confidence interval", "Intervalo de confianza del {}"),
    "by case 2": ("Case II, {}", "Caso II, {}"),
    # Residuals and the uncertainty budget
    "residual": ("Residual (%)", "Residuo (%)"),
    "slope": ("Bed slope", "Pendiente"),
    "order": ("Order of the runs", "Orden de los ensayos"),
    "series": ("Series", "Serie"),
    "not given": ("Not given", "No indicada"),
    "share": ("Share of the variance of K (%)", "Parte de la varianza de K (%)"),
    "no interval": ("K has no interval", "K no tiene intervalo"),
    # Composite sections
    "measured roughness": ("Measured K of the section (mm)", "K medida de la sección (mm)"),
    "predicted roughness": ("K predicted by Case II (mm)", "K calculada por el caso II (mm)"),
    "round-trip": ("Round trip", "Ida y vuelta"),
    "fitted": ("Fitted", "Ajustado"),
    "held-out": ("Held out", "Validación cruzada"),
    "blind": ("Blind", "A ciegas"),
    "measured": ("Measured λ", "λ medido"),
    "predicted": ("Predicted λ", "λ calculado"),
    "error": ("Error in λ (%)", "Error en λ (%)"),
    # Transition laws
    "roughness reynolds": ("Roughness Reynolds number, K⁺", "Número de Reynolds de la rugosidad, K⁺"),
    "roughness function": ("1/√λ − 2 log(2R/K)", "1/√λ − 2 log(2R/K)"),
    "law colebrook": ("Colebrook's law, j = {}", "Ley de Colebrook, j = {}"),
    "law sand-grain": ("Sand-grain law, j = {}", "Ley de granos de arena, j = {}"),
    "law fitted": ("Fitted law, j = {}", "Ley ajustada, j = {}"),
    "runs at": ("Runs, with K = {} mm", "Ensayos, con K = {} mm"),
    "runs not shown": ("Runs not shown, K < {} mm", "Ensayos omitidos, K < {} mm"),
    # Sections and profiles
    "not to scale": ("Schematic outline", "Contorno esquemático"),
    "levels": ("Water levels", "Niveles del agua"),
    "run": ("Run {}", "Ensayo {}"),
    "distance": ("Distance along the conduit (m)", "Distancia a lo largo del conducto (m)"),
    "level": ("Level ({})", "Cota ({})"),
    "head": ("Piezometric head ({})", "Carga piezométrica ({})"),
    "total head": ("Total head ({})", "Carga total ({})"),
    "deviation": ("Residual (mm)", "Residuo (mm)"),
    "bed": ("Bed", "Fondo"),
    "surface": ("Water surface", "Superficie libre"),
    "energy": ("Energy line", "Línea de energía"),
    # Manning's n
    "manning": ("Manning's n", "n de Manning"),
    "relative depth": ("Relative depth, {}", "Tirante relativo, {}"),
    "from K": ("Section, from the fitted K", "Sección, según la K ajustada"),
    "mean n": ("Mean of the lining, n = {}", "Media del revestimiento, n = {}"),
    "y/H": ("the height of the section", "la altura de la sección"),
    "y/b": ("the width of the bed", "el ancho del fondo"),
    "y/max(y)": ("the greatest depth", "el mayor tirante"),
    # Figures of the whole campaign
    "no roughness": ("No K is given", "Sin valor de K"),
    "trend": ("Trend", "Tendencia"),
    "from mean": ("Deviation from the test's mean λ (%)", "Desviación del λ medio de la prueba (%)"),
    "observed": ("Observed range", "Rango observado"),
    "scenario": ("±{} %: head {} %, velocity {} %", "±{} %: carga {} %, velocidad {} %"),
    "prototype": ("Prototype", "Prototipo"),
    "discharge": ("Discharge (m³/s)", "Caudal (m³/s)"),
    "head loss": ("Head loss (m)", "Pérdida de carga (m)"),
    "normal depth": ("Normal depth (m)", "Tirante normal (m)"),
    # Logs and calibrations
    "samples": ("Samples", "Muestras"),
    "heads": ("Heads", "Cargas"),
    "time": ("Time (s)", "Tiempo (s)"),
    "time of logs": ("Time, with the logs in sequence (s)", "Tiempo, con los registros en secuencia (s)"),
    "window of run": ("Averaging window", "Ventana promediada"),
    "window of zero": ("Zero reading", "Lectura de cero"),
    "mean": ("Mean", "Media"),
    "dropout or spike": ("Dropout or spike", "Caída o pico"),
    "missing": ("Missing sample", "Sin lectura"),
    "points": ("Calibration points", "Puntos de calibración"),
    "fitted curve": ("Fitted curve", "Curva ajustada"),
    "raw": ("Raw reading", "Lectura sin calibrar"),
    "calibration residual": ("Residual", "Residuo"),
    "line": ("a straight line", "una recta"),
    "parabola": ("a parabola", "una parábola"),
}

ASSUMED_SOURCE = ("{} (assumed)", "{} (error supuesto)")

CAPTIONS = {
    # Shared by several figures
    "thinned": ("One run in every {} is shown.", "Se muestra uno de cada {} ensayos."),
    "missing tests": (
        "Tests left out because of errors in their input: {}.",
        "Pruebas omitidas por errores en sus datos: {}.",
    ),
    "nothing": ("No run gives a value for this figure.", "Ningún ensayo da un valor para esta figura."),
    # Moody diagrams
    "moody": (
        "Moody diagram for {}. The grey curves show Colebrook's law at the labelled values of K/4R. Where visible, "
        "the solid black curve is the smooth-pipe curve and the dashed curve marks the start of fully rough flow.",
        "Diagrama de Moody de {}. Las curvas grises muestran la ley de Colebrook para los valores indicados de K/4R. "
        "Cuando son visibles, la curva negra continua es la de tubo liso y la discontinua marca el inicio del flujo "
        "totalmente rugoso.",
    ),
    "moody of test": (
        "Moody diagram for {}, with the fit and its {} confidence interval.",
        "Diagrama de Moody de {}, con el ajuste y su intervalo de confianza del {}.",
    ),
    "interval bars": (
        "Error bars show {} confidence intervals.",
        "Las barras de error muestran intervalos de confianza del {}.",
    ),
    "bombardelli bars": (
        "Error bars show Bombardelli's band of ±{}.",
        "Las barras de error muestran la banda de Bombardelli de ±{}.",
    ),
    "bombardelli box": (
        "The dotted box is Bombardelli's band about the mean λ.",
        "El recuadro de puntos es la banda de Bombardelli en torno al λ medio.",
    ),
    "curves": (
        "The coloured lines are the fitted curves.",
        "Las líneas de color son las curvas ajustadas.",
    ),
    "dashes": (
        "Short horizontal lines mark the fitted value for each run.",
        "Los trazos horizontales marcan el valor ajustado de cada ensayo.",
    ),
    "case 2": (
        "Plus signs show the λ that Case II predicts for each run.",
        "Los signos + muestran el λ que el caso II predice para cada ensayo.",
    ),
    "round trip": (
        "Plus signs show the λ that Case II gives from the Case I result of the same run, which matches the "
        "measurement by construction.",
        "Los signos + muestran el λ que da el caso II a partir del resultado del caso I del mismo ensayo, que "
        "coincide con la medición por construcción.",
    ),
    "outside": ("Number of runs outside the axes: {}.", "Número de ensayos fuera de los ejes: {}."),
    # Figures of one test
    "formulas": (
        "Roughness K of the whole section in each run of {}, computed with five friction formulas.",
        "Rugosidad K de la sección completa en cada ensayo de {}, calculada con cinco fórmulas de fricción.",
    ),
    "zones": (
        "Friction factors of the floor and the walls, from Case I, and of the whole section, for {}.",
        "Factores de fricción de la solera y las paredes, según el caso I, y de la sección completa, para {}.",
    ),
    "cases": (
        "Roughness of the whole section predicted by Case II against the measured roughness, for {}. The line marks "
        "equality. Only the round trip lies on it by construction.",
        "Rugosidad de la sección completa calculada por el caso II frente a la medida, para {}. La línea marca la "
        "igualdad. Solo la comprobación de ida y vuelta cae sobre ella por construcción.",
    ),
    "residuals": (
        "Residuals of ln λ about the fitted curve for {}, against Re, bed slope, order of the runs and series.",
        "Residuos de ln λ respecto a la curva ajustada para {}, frente a Re, la pendiente, el orden de los ensayos y "
        "la serie.",
    ),
    "budget": (
        "Uncertainty budget for {}: the share of each source of error in the variance of K, to first order.",
        "Balance de incertidumbre de {}: parte de cada fuente de error en la varianza de K, a primer orden.",
    ),
    "transition": (
        "Nikuradse's roughness function against the roughness Reynolds number K⁺ for {}. The runs are plotted once "
        "for each transition law, at the K fitted under that law, unless that K is only an upper bound. A law suits "
        "the lining if the runs follow its curve.",
        "Función de rugosidad de Nikuradse frente al número de Reynolds de la rugosidad K⁺ para {}. Los ensayos se "
        "representan una vez por cada ley de transición, con la K ajustada según esa ley, salvo que sea solo una "
        "cota superior. Una ley es adecuada para el revestimiento si los ensayos siguen su curva.",
    ),
    "unknown zone": (
        "The values of λ and R are those of the unknown zone, from Case I.",
        "Los valores de λ y R son los de la zona desconocida, según el caso I.",
    ),
    "manning": (
        "Manning's n for {}, against the depth divided by {}. The error bars and the shading about the mean show {} "
        "confidence intervals.",
        "Coeficiente n de Manning para {}, frente al tirante dividido por {}. Las barras de error y el sombreado en "
        "torno a la media muestran intervalos de confianza del {}.",
    ),
    "section": ("Cross-section and linings for {}.", "Sección transversal y revestimientos de {}."),
    "floor shares": (
        "On average, the floor accounts for {} of the wetted perimeter and {} of the flow area.",
        "En promedio, a la solera le corresponde el {} del perímetro mojado y el {} del área hidráulica.",
    ),
    # Profiles
    "profile of level": (
        "Longitudinal profile for {}, with the bed, the measured water levels, and the fitted water surface and "
        "energy line.",
        "Perfil longitudinal de {}, con el fondo, los niveles medidos, y la superficie libre y la línea de energía "
        "ajustadas.",
    ),
    "profile of head": (
        "Piezometric heads at the taps for {}, corrected for any zero readings, with the line fitted to each run.",
        "Cargas piezométricas en las tomas para {}, corregidas con las lecturas de cero si las hay, y recta ajustada "
        "a cada ensayo.",
    ),
    "profile of total head": (
        "Total head at each station for {}, with the energy line fitted to each run.",
        "Carga total en cada estación para {}, con la línea de energía ajustada a cada ensayo.",
    ),
    "some runs": ("The figure shows {} of the {} runs.", "La figura muestra {} de los {} ensayos."),
    "reaches": (
        "Vertical grey lines separate the reaches, and steps in the energy line are local losses.",
        "Las líneas grises verticales separan los tramos, y los escalones de la línea de energía son pérdidas locales.",
    ),
    "deviations": (
        "The lower panel shows the residual of each station from the fitted line, with the other runs in grey.",
        "El panel inferior muestra el residuo de cada estación respecto a la línea ajustada, con los demás ensayos "
        "en gris.",
    ),
    "uniform": (
        "Only one depth was measured, so the flow is taken as uniform and is drawn over a nominal length of 10 m.",
        "Se midió un solo tirante, por lo que el flujo se supone uniforme y se dibuja en una longitud nominal de 10 m.",
    ),
    "unplaced losses": (
        "The position of the local losses is unknown, so they are drawn as a step at the last station.",
        "Se desconoce la posición de las pérdidas locales, por lo que se dibujan como un escalón en la última "
        "estación.",
    ),
    # Figures of the whole campaign
    "roughness": (
        "Equivalent sand roughness K from each test, with its {} confidence interval. For a composite section, K is "
        "that of the unknown zone.",
        "Rugosidad equivalente de arena K de cada prueba, con su intervalo de confianza del {}. En una sección "
        "compuesta, K es la de la zona desconocida.",
    ),
    "bound": (
        "An arrow shows that only an upper bound was obtained.",
        "Una flecha indica que solo se obtuvo una cota superior.",
    ),
    "scenarios": (
        "Observed range of λ about its mean in each test. The shading shows Bombardelli's band for each pair of "
        "errors in head loss and velocity.",
        "Rango observado de λ en torno a su media en cada prueba. El sombreado muestra la banda de Bombardelli para "
        "cada par de errores en la pérdida de carga y la velocidad.",
    ),
    "varying sections": (
        "Tests whose flow section changes from run to run are not shown.",
        "No se muestran las pruebas cuya sección hidráulica cambia de un ensayo a otro.",
    ),
    "predicted": (
        "Error in the λ predicted by each model for the composite sections. Dots show single runs, and the larger "
        "symbols show their means. Error bars, where drawn, show the {} confidence interval of the mean.",
        "Error del λ calculado con cada modelo para las secciones compuestas. Los puntos son ensayos individuales y "
        "los símbolos mayores, sus medias. Las barras de error, si las hay, muestran el intervalo de confianza del {} "
        "de la media.",
    ),
    "ratio": (
        "Roughness K against {0}, with the {1} confidence interval of each test. The line is K = {2} {0}, and the "
        "shading shows the interval of that coefficient, {3} to {4}.",
        "Rugosidad K frente a {0}, con el intervalo de confianza del {1} de cada prueba. La línea es K = {2} {0}, y "
        "el sombreado muestra el intervalo de ese coeficiente, de {3} a {4}.",
    ),
    "growth": (
        "Roughness K against {0}, with the {1} confidence interval of each test. The line shows a change in ln K of "
        "{2} per year, and the shading shows the interval of that rate, {3} to {4}.",
        "Rugosidad K frente a {0}, con el intervalo de confianza del {1} de cada prueba. La línea muestra un cambio "
        "de ln K de {2} por año, y el sombreado muestra el intervalo de esa tasa, de {3} a {4}.",
    ),
    "rating": (
        "Rating curves. The shading extends from the best case to the worst, which are the limits of the {} "
        "confidence interval. Symbols show the measured runs.",
        "Curvas de gasto. El sombreado va del mejor caso al peor, que son los límites del intervalo de confianza del "
        "{}. Los símbolos muestran los ensayos medidos.",
    ),
    "scaled runs": (
        "Model runs are scaled by Froude similarity, so they include the scale effect. They are shown only for models "
        "that have the section of the prototype.",
        "Los ensayos en modelo se escalan por semejanza de Froude, por lo que incluyen el efecto de escala. Solo se "
        "muestran para los modelos que tienen la sección del prototipo.",
    ),
    # Logs and calibrations
    "traces": (
        "Logged signals for {}, after calibration and before the zero readings are subtracted. Only the shaded "
        "windows were averaged, without the marked samples. The trace spans the minimum and maximum of the samples "
        "at each time, and spikes beyond the axes are marked at the edge.",
        "Señales registradas de {}, calibradas y antes de restar las lecturas de cero. Solo se promediaron las "
        "ventanas sombreadas, sin las muestras marcadas. El trazo abarca el mínimo y el máximo de las muestras en "
        "cada instante, y los picos fuera de los ejes se marcan en el borde.",
    ),
    "calibration": (
        "Calibration of {}, with {} fitted to {} points. The lower panel shows the residuals.",
        "Calibración de {}, con {} ajustada a {} puntos. El panel inferior muestra los residuos.",
    ),
    "calibration scatter": ("Their standard deviation is {}.", "Su desviación típica es de {}."),
}


def in_language(texts: tuple[str, str], language: str) -> str:
    english, spanish = texts
    return spanish if language == "es" else english


def source_name(source: str, language: str = "en") -> str:
    """Put a source of budget.csv into words. The name of a lining or a test at its end stays as it is."""
    key, bracket, owner = source.removeprefix("assumed ").partition(" (")
    name = in_language(kind_of(key).label, language) + bracket + owner
    return in_language(ASSUMED_SOURCE, language).format(name) if source.startswith("assumed ") else name


def chosen_symbols(look: Look) -> dict[str, str]:
    """Return each symbol that the config gives, by the default symbol that it replaces."""
    given = {str(key): symbol for key, symbol in look.symbols.items()}
    if "roughness" in given:
        given.setdefault("relative_roughness", given["roughness"].strip("$") + "/4R")
    return {default: given[key] for default, key in DEFAULT_SYMBOLS.items() if key in given}
